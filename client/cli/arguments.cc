#include "client/cli/arguments.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/base/text.h"
#include "client/cli/commands.h"
#include "client/cli/console.h"

namespace stave::client {
namespace {

constexpr char kOverview[] = R"(Examples:
  stave init part.toml                     write a commented problem to start from
  stave check part.toml                    see how it is understood
  stave solve part.toml --out results      solve it, and write files for ParaView
  stave solve --help                       all options of one command

Environment: STAVE_SERVER (for --server), STAVE_TOKEN, STAVE_CA (for --tls-ca).
Exit status: 0 done, 2 bad input or usage, 3 a budget came before the tolerance, 1 anything else.)";

double ParseNumber(const std::string& flag, absl::string_view text) {
  double value = 0;
  if (absl::SimpleAtod(text, &value) && std::isfinite(value)) return value;
  throw CLI::ValidationError(flag, Quoted(text) + " is not a finite number");
}

std::vector<double> ParseNumbers(const std::string& flag, absl::string_view list) {
  std::vector<double> numbers;
  for (const absl::string_view text : absl::StrSplit(list, ',')) {
    numbers.push_back(ParseNumber(flag, text));
  }
  return numbers;
}

// One command's options, in the groups that several commands share.
class Syntax {
 public:
  Syntax(CLI::App& app, Arguments& arguments) : app_(app), out_(arguments) {}

  Syntax& File(const char* name = "FILE", const char* help = "The problem file") {
    app_.add_option(name, out_.file, help)->required()->type_name("");
    Repeated("--set", "KEY=VALUE", out_.settings, "Override a key of the file; may be repeated");
    return *this;
  }

  Syntax& Id() {
    app_.add_option("ID", out_.id, "The session")->required()->type_name("");
    return *this;
  }

  Syntax& Json() {
    app_.add_flag("--json", out_.json, "Print one JSON object a line");
    return *this;
  }

  Syntax& Server() {
    group_ = "Server";
    Option("--server", "ADDRESS", out_.server, "HOST:PORT or unix:PATH")->envname("STAVE_SERVER");
    Option("--token-file", "PATH", out_.token_file, "Read the token here, not from STAVE_TOKEN");
    app_.add_flag("--tls", out_.tls, "Use TLS, and trust the system's authorities")->group(group_);
    Option("--tls-ca", "PATH", out_.tls_ca, "Use TLS, and trust this PEM file")
        ->envname("STAVE_CA");
    app_.add_flag("--insecure", out_.insecure, "Let the token cross the network without TLS")
        ->group(group_);
    return *this;
  }

  Syntax& ServerOrPrivate() {
    Server();
    app_.add_flag_callback(
            "--private", [] {}, "Start a private server even if STAVE_SERVER is set")
        ->group(group_);
    Option("--threads", "N", out_.threads, "Threads of a private server; all cores by default")
        ->check(CLI::Range(1, 4096).description(""));
    return *this;
  }

  Syntax& Reconnect() {
    Option("--reconnect-seconds", "S", out_.reconnect_seconds,
           "Wait this long for a lost server (300)")
        ->check(CLI::Range(0.0, 1e9).description(""));
    return *this;
  }

  Syntax& Goal() {
    group_ = "When to stop";
    Positive("--tolerance", "X", out_.tolerance, "On the relative error estimate");
    Positive("--probe-tolerance", "X", out_.probe_tolerance, "On every probe's error bar");
    Positive("--max-dofs", "N", out_.max_dofs, "After the first step with this many unknowns");
    Positive("--max-seconds", "S", out_.max_seconds, "After this running time");
    Positive("--steps", "N", out_.steps, "After this many steps");
    return *this;
  }

  Syntax& NewSession() {
    group_ = "Options";
    Option("--name", "TEXT", out_.name, "A label for the session; the file's name by default");
    Text("--refinement", "R", "adaptive, sparse or full", [&out = out_](const std::string& word) {
      out.settings.push_back("solver.refinement=" + word);
    })->check(CLI::IsMember({"adaptive", "sparse", "full"}).description(""));
    return *this;
  }

  Syntax& Out() {
    group_ = "Results";
    Option("--out", "DIR", out_.out, "Write a ParaView time series and CSV files here");
    Positive("--frames", "N", out_.frames, "At this many even times (21), and the probes' times");
    Times()->excludes("--frames");
    return *this;
  }

  Syntax& Sweep() {
    group_ = "Sweep";
    CLI::Option* sweep = Repeated("--sweep", "KEY=V,V,...", out_.sweeps,
                                  "Solve for each value; several give all combinations");
    app_.add_flag("--csv", out_.csv, "Print the table as CSV")
        ->group(group_)
        ->needs(sweep)
        ->excludes("--json");
    Jobs()->needs(sweep);
    return *this;
  }

  Syntax& Curves() {
    group_ = "Curves";
    Repeated("--probe", "NAME|N", out_.probes, "A probe; may be repeated. All by default");
    app_.add_option_function<std::vector<std::string>>(
            "--at",
            [&out = out_](const std::vector<std::string>& points) {
              for (const std::string& point : points)
                out.points.push_back(ParseNumbers("--at", point));
            },
            "A point; may be repeated")
        ->type_name("X,Y,Z")
        ->group(group_)
        ->allow_extra_args(false)
        ->take_all();
    Times();
    return *this;
  }

  Syntax& Vary(const char* help) {
    Repeated("--vary", "KEY", out_.varied, help)->required();
    Jobs();
    return *this;
  }

  Syntax& Measured() {
    Option("--to", "CSV", out_.measured, "The time, and a column for each probe")->required();
    group_ = "Each solve";
    Positive("--probe-tolerance", "X", out_.probe_tolerance, "By default, what the data calls for");
    Positive("--max-seconds", "S", out_.max_seconds, "Its running time at most");
    return *this;
  }

  Syntax& Model() {
    Option("--listen", "HOST:PORT", out_.model_listen, "127.0.0.1:4242 by default");
    app_.add_flag("--allow-remote", out_.allow_remote, "Let other machines call it, with no login");
    return *this;
  }

  // With `on_request`, the page is served only if --monitor is given.
  Syntax& Page(bool on_request) {
    group_ = "Monitor";
    CLI::Option* asked = nullptr;
    if (on_request) {
      asked = app_.add_flag("--monitor", out_.monitor, "Show the run on a web page")->group(group_);
    }
    CLI::Option* listen = Option("--listen", "HOST:PORT", out_.listen,
                                 "For the page; a free port of 127.0.0.1 by default");
    app_.add_flag("--allow-remote", out_.allow_remote, "Let other machines open it, with no login")
        ->group(group_);
    if (on_request) listen->needs(asked);
    return *this;
  }

  template <typename T>
  CLI::Option* Option(const char* flag, const char* value, T& target, const char* help) {
    return app_.add_option(flag, target, help)->type_name(value)->group(group_);
  }

 private:
  CLI::Option* Repeated(const char* flag, const char* value, std::vector<std::string>& target,
                        const char* help) {
    return Option(flag, value, target, help)->allow_extra_args(false)->take_all();
  }

  CLI::Option* Times() {
    return Text(
        "--times", "T,T,...", "At just these times",
        [&out = out_](const std::string& list) { out.times = ParseNumbers("--times", list); });
  }

  CLI::Option* Jobs() {
    return Option("--jobs", "N", out_.jobs,
                  "Sessions at once: one a core, or 16 on a shared server")
        ->check(CLI::Range(1, 1000).description(""));
  }

  CLI::Option* Text(const char* flag, const char* value, const char* help,
                    const std::function<void(const std::string&)>& take) {
    return app_.add_option_function<std::string>(flag, take, help)->type_name(value)->group(group_);
  }

  // A value called N is a whole number, which may be written as 1e6.
  void Positive(const char* flag, const char* value, std::optional<double>& target,
                const char* help) {
    Text(flag, value, help, [flag, whole = value[0] == 'N', &target](const std::string& text) {
      target = ParseNumber(flag, text);
      if (*target <= 0) throw CLI::ValidationError(flag, "must be greater than 0");
      if (whole && (*target != std::floor(*target) || *target > 1e15)) {
        throw CLI::ValidationError(flag, "must be a whole number of at most 1e15");
      }
    });
  }

  CLI::App& app_;
  Arguments& out_;
  std::string group_ = "Options";
};

void DefineCommands(CLI::App& app, Arguments& out) {
  const auto define = [&](const char* name, Command command, const char* help,
                          const char* examples) {
    CLI::App* sub = app.add_subcommand(name, help)->group("Commands");
    sub->footer(absl::StrCat("Examples:\n", examples));
    sub->callback([&out, command, sub] {
      out.command = command;
      const CLI::Option* own = sub->get_option_no_throw("--private");
      if (own != nullptr && !own->empty()) out.server.clear();
    });
    return Syntax(*sub, out);
  };
  define("init", RunInit, "Write a commented problem file to start from",
         "  stave init part.toml\n  stave init - | less")
      .Option("FILE", "", out.file, "problem.toml by default; - for standard output");
  define("check", RunCheck, "Describe a problem as it is understood, without solving it",
         "  stave check part.toml\n  stave check part.toml --emit part.pb")
      .File()
      .Json()
      .ServerOrPrivate()
      .Option("--emit", "PATH", out.emit, "Write the problem as a stave.v1.Problem message")
      ->group("Options");
  define("solve", RunSolve, "Solve a problem, and show it converge",
         "  stave solve part.toml --probe-tolerance 0.1 --out results\n"
         "  stave solve part.toml --set parameters.ambient=25 --json\n"
         "  stave solve part.toml --sweep parameters.h=5,10,20 --csv")
      .File()
      .Json()
      .NewSession()
      .Goal()
      .Out()
      .Sweep()
      .Page(true)
      .ServerOrPrivate()
      .Reconnect();
  define("history", RunHistory, "Print probes or points against time, as CSV",
         "  stave history part.toml --at 0.01,0.02 > point.csv\n"
         "  stave history $id --server localhost:7878 --probe core --times 10,20,30")
      .File("ID|FILE", "A session, or a problem file to solve first")
      .Json()
      .Curves()
      .Goal()
      .Page(true)
      .ServerOrPrivate();
  define("fit", RunFit, "Find the parameters that best explain measured curves",
         "  stave fit part.toml --to measured.csv --vary parameters.h")
      .File()
      .Json()
      .Vary("A number to find, with the file's as the first guess; may be repeated")
      .Measured()
      .ServerOrPrivate()
      .Reconnect();
  define("umbridge", RunUmBridge, "Serve a problem as a UM-Bridge model",
         "  stave umbridge part.toml --listen 127.0.0.1:4242 --vary parameters.h")
      .File()
      .Vary("A number that the input sets; may be repeated")
      .Model()
      .Goal()
      .ServerOrPrivate()
      .Reconnect();
  define("submit", RunSubmit, "Start a session on a server, print its id and return",
         "  id=$(stave submit part.toml --server localhost:7878)")
      .File()
      .Json()
      .NewSession()
      .Goal()
      .Out()
      .ServerOrPrivate()
      .Option("--request-id", "TEXT", out.request_id, "A repeat gives the same session");
  define("watch", RunWatch, "Show a session's steps, follow its run, and give the result",
         "  stave watch $id --server localhost:7878")
      .Id()
      .Json()
      .Out()
      .Server()
      .Reconnect()
      .Option("--after-step", "N", out.after_step, "Leave out the steps up to this one")
      ->group("Options");
  define("refine", RunRefine, "Refine a session further",
         "  stave refine $id --server localhost:7878 --probe-tolerance 0.01\n"
         "  stave refine $id --server localhost:7878 --steps 2")
      .Id()
      .Json()
      .Goal()
      .Out()
      .Server()
      .Reconnect();
  define("status", RunStatus, "Say where a session stands",
         "  stave status $id --server localhost:7878 --json")
      .Id()
      .Json()
      .Server();
  define("cancel", RunCancel, "Stop a session's run, and keep its last finished step",
         "  stave cancel $id --server localhost:7878")
      .Id()
      .Json()
      .Server();
  define("export", RunExport, "Write a session's results, by default to a folder named by its id",
         "  stave export $id --server localhost:7878 --out results --times 0,60,300")
      .Id()
      .Json()
      .Out()
      .Server();
  define("delete", RunDelete, "Remove a session from its server",
         "  stave delete $id --server localhost:7878")
      .Id()
      .Json()
      .Server();
  define("list", RunList, "List your sessions", "  stave list --server localhost:7878")
      .Json()
      .Server();
  define("monitor", RunMonitor, "Serve a web page that shows your sessions as they run",
         "  stave monitor --server localhost:7878 --listen 127.0.0.1:8080")
      .Page(false)
      .Server();
}

// CLI11's message, or a better one for a misspelt command or option.
std::string UsageError(CLI::App& app, const CLI::ParseError& error) {
  const bool chosen = !app.get_subcommands().empty();
  CLI::App& scope = chosen ? *app.get_subcommands()[0] : app;
  const std::vector<std::string> extra = scope.remaining();
  if (extra.empty() || (chosen && !absl::StartsWith(extra[0], "--"))) return error.what();
  std::vector<std::string> known;
  for (const CLI::App* command : scope.get_subcommands({})) known.push_back(command->get_name());
  for (const CLI::Option* option : scope.get_options()) {
    if (chosen && option->nonpositional()) known.push_back(option->get_name());
  }
  const std::string word = extra[0].substr(0, extra[0].find('='));
  return absl::StrCat("unknown ", chosen ? "option " : "command ", Quoted(word), "; ",
                      Suggest(word, known));
}

}  // namespace

std::variant<Arguments, ExitStatus> ParseArguments(int argc, char** argv) {
  Arguments arguments;
  CLI::App app("Stave solves heat conduction problems, and gives error bars.", "stave");
  app.set_version_flag("--version", "stave " STAVE_VERSION, "Print the version");
  app.option_defaults()->take_last();
  app.require_subcommand(1);
  app.footer(kOverview);
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  DefineCommands(app, arguments);
  if (argc <= 1) {
    std::cerr << app.help();
    return kExitBadInput;
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) {
      app.exit(error);
      return kExitDone;
    }
    const auto chosen = app.get_subcommands();
    PrintError(UsageError(app, error));
    PrintNote(
        absl::StrCat("see `stave ", chosen.empty() ? "" : chosen[0]->get_name() + " ", "--help`"));
    return kExitBadInput;
  }
  return arguments;
}

}  // namespace stave::client
