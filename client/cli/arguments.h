// The command line, parsed. docs/commands.md describes it.
#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"

namespace stave::client {

enum ExitStatus {
  kExitDone = 0,
  kExitFailed = 1,
  kExitBadInput = 2,
  kExitNotReached = 3,  // A budget or a limit came before the tolerance.
};

class Interrupts;
struct Arguments;
using Command = absl::StatusOr<ExitStatus> (*)(const Arguments&, Interrupts&);

struct Arguments {
  Command command = nullptr;
  std::string file;
  std::string id;
  bool json = false;

  std::string server;  // Empty for a private one.
  std::string token_file;
  bool tls = false;
  std::string tls_ca;
  bool insecure = false;
  double reconnect_seconds = 300;
  int threads = 0;

  std::vector<std::string> settings;
  std::optional<double> tolerance;
  std::optional<double> probe_tolerance;
  std::optional<double> max_dofs;
  std::optional<double> max_seconds;
  std::optional<double> steps;

  std::string name;
  std::string request_id;
  int after_step = 0;
  std::string emit;
  std::string out;
  std::vector<double> times;
  std::optional<double> frames;

  std::vector<std::string> sweeps;
  bool csv = false;
  int jobs = 0;
  std::vector<std::string> probes;
  std::vector<std::vector<double>> points;
  std::vector<std::string> varied;
  std::string measured;
  std::string model_listen = "127.0.0.1:4242";

  bool monitor = false;
  std::string listen = "127.0.0.1:0";
  bool allow_remote = false;
};

// Gives an exit status instead if it has answered already: with help, the version or an error.
std::variant<Arguments, ExitStatus> ParseArguments(int argc, char** argv);

}  // namespace stave::client
