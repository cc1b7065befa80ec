#include "server/rpc/flags.h"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"

namespace stave {
namespace {

constexpr const char* kExamples = R"(Examples:
  stave-server --data ~/stave
  stave-server --data /var/lib/stave --listen 0.0.0.0:7878 \
      --tls-cert tls.crt --tls-key tls.key --tokens tokens)";

CLI::Validator Requiring(bool (*holds)(const std::string&), const char* complaint) {
  return {[=](const std::string& text) { return holds(text) ? "" : complaint; }, ""};
}

// An unset variable in a script must not quietly turn off storage or security.
CLI::Option* AddText(CLI::App& app, const char* flag, const char* type, std::string& value,
                     const char* help) {
  return app.add_option(flag, value, help)
      ->type_name(type)
      ->check(
          Requiring([](const std::string& text) { return !text.empty(); }, "must not be empty"));
}

template <typename Number>
CLI::Option* AddNumber(CLI::App& app, const char* flag, Number& value, Number low, Number high,
                       const char* help) {
  const auto is_number = [](const std::string& text) {
    return std::ranges::any_of(text, absl::ascii_isdigit);
  };
  return app.add_option(flag, value, help)
      ->type_name("N")
      ->check(Requiring(is_number, "must be a number"))
      ->check(CLI::Range(low, high).description(""));
}

bool IsReplicaName(const std::string& name) {
  return name.size() <= 63 &&
         std::ranges::all_of(name, [](char c) { return absl::ascii_isalnum(c) || c == '-'; });
}

void AddResources(CLI::App& app, ServerFlags& flags) {
  app.option_defaults()->group("Resources");
  ManagerOptions& sessions = flags.sessions;
  AddNumber(app, "--threads", sessions.threads, 1, 1024,
            "Threads for a step [all cores, or the CPU quota]");
  app.add_option("--max-memory", sessions.max_memory,
                 "The memory budget, such as 8G [80% of what is available]")
      ->type_name("SIZE")
      ->transform(CLI::AsSizeValue(/*kb_is_1000=*/false).description(""))
      ->check(Requiring([](const std::string& bytes) { return std::stod(bytes) >= (32 << 20); },
                        "must be at least 32M"));
  AddNumber(app, "--max-sessions", sessions.max_sessions, 1, 1'000'000, "Sessions kept [10000]");
  AddNumber(app, "--idle-seconds", sessions.idle_seconds, 0.0, 1e6,
            "An unused session leaves memory after this long [30]");
  AddNumber(app, "--drain-seconds", flags.drain_seconds, 0.0, 1e6,
            "After SIGTERM, running steps get this long [5]");
}

void AddAccess(CLI::App& app, ServerFlags& flags) {
  app.option_defaults()->group("Access");
  auto* cert = AddText(app, "--tls-cert", "FILE", flags.tls_cert, "The certificate chain, in PEM");
  auto* key = AddText(app, "--tls-key", "FILE", flags.tls_key, "Its private key, in PEM");
  cert->needs(key);
  key->needs(cert);
  AddText(app, "--tokens", "FILE", flags.tokens, "Bearer tokens, in lines of OWNER TOKEN");
  app.add_flag("--allow-insecure", flags.allow_insecure,
               "Listen beyond loopback without both TLS and tokens");

  app.option_defaults()->group("Replicas");
  AddText(app, "--replica", "NAME", flags.sessions.replica, "Starts this server's ids [local]")
      ->check(Requiring(IsReplicaName, "must be at most 63 letters, digits and hyphens"));
  app.add_option("--peers", flags.peers, "All replicas, for lists that cover them")
      ->type_name("ADDRESS,...")
      ->delimiter(',')
      ->take_all();
  AddText(app, "--peer-ca", "FILE", flags.peer_ca, "What signs their certificates [--tls-cert]")
      ->needs(cert);
}

void AddOperation(CLI::App& app, ServerFlags& flags) {
  app.option_defaults()->group("Operation");
  AddText(app, "--metrics", "HOST:PORT", flags.metrics, "Serve Prometheus metrics at /metrics");
  AddText(app, "--health", "ADDRESS", flags.health, "Serve gRPC health here too, without TLS");
  AddText(app, "--check-health", "ADDRESS", flags.check_health,
          "Only ask that server for its health; exit with 0 if it serves");
  const std::map<std::string, LogLevel> levels = {{"debug", LogLevel::kDebug},
                                                  {"info", LogLevel::kInfo},
                                                  {"warning", LogLevel::kWarning},
                                                  {"error", LogLevel::kError},
                                                  {"off", LogLevel::kOff}};
  app.add_option_function<std::string>(
         "--log-level", [&flags, levels](const auto& name) { flags.log_level = levels.at(name); },
         "debug, info, warning, error or off [info]")
      ->type_name("LEVEL")
      ->check(CLI::IsMember(levels).description(""));
}

}  // namespace

std::variant<ServerFlags, int> ParseFlags(int argc, const char* const* argv) {
  ServerFlags flags;
  CLI::App app("Solves heat conduction problems for clients such as stave.", "stave-server");
  app.footer(kExamples);
  app.option_defaults()->take_last();  // So that a container's flags can be overridden.
  app.set_version_flag("--version", "stave-server " STAVE_VERSION);
  auto* listen =
      AddText(app, "--listen", "ADDRESS", flags.listen, "HOST:PORT or unix:PATH [127.0.0.1:7878]");
  auto* data = AddText(app, "--data", "DIR", flags.sessions.data,
                       "Keep sessions here; without it they end with the process");
  app.add_flag("--private", flags.is_private,
               "Serve one client on a new Unix socket, until standard input ends")
      ->excludes(listen, data);
  AddResources(app, flags);
  AddAccess(app, flags);
  AddOperation(app, flags);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kExitUsage;
  }
  if (flags.is_private) {
    flags.sessions.defer_solvers = false;
    if (app.count("--log-level") == 0) flags.log_level = LogLevel::kOff;
  }
  return flags;
}

}  // namespace stave
