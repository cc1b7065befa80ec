#include "client/library/private_server.h"

#include <fcntl.h>
#include <grpc/grpc.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <filesystem>
#include <system_error>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "client/base/try.h"

namespace stave::client {
namespace {

std::string FindServerProgram() {
  std::error_code error;
  const std::filesystem::path beside =
      std::filesystem::read_symlink("/proc/self/exe", error).replace_filename("stave-server");
  return !error && access(beside.c_str(), X_OK) == 0 ? beside.string() : "stave-server";
}

// The child gets its own process group, so that a signal to ours leaves it to clean up.
absl::StatusOr<pid_t> Spawn(std::vector<std::string> words, int input, int output) {
  std::vector<char*> argv(words.size() + 1);
  for (size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
  sigset_t none;
  sigemptyset(&none);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETPGROUP);
  pid_t process = -1;
  const int error = posix_spawnp(&process, argv[0], &actions, &attributes, argv.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error == 0) return process;
  return absl::UnavailableError(absl::StrCat("cannot start ", words[0], ": ",
                                             std::generic_category().message(error),
                                             "; it must be beside this program or on PATH"));
}

std::string ReadLine(int pipe) {
  std::string line;
  while (true) {
    char c = 0;
    const ssize_t count = read(pipe, &c, 1);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0 || c == '\n') return line;
    line += c;
  }
}

}  // namespace

absl::StatusOr<std::unique_ptr<PrivateServer>> PrivateServer::Start(
    const PrivateServerOptions& options) {
  std::vector<std::string> words = {options.program.empty() ? FindServerProgram() : options.program,
                                    "--private"};
  if (options.threads > 0) words.insert(words.end(), {"--threads", absl::StrCat(options.threads)});

  std::unique_ptr<PrivateServer> server(new PrivateServer());
  std::array<int, 2> input = {-1, -1};
  std::array<int, 2> output = {-1, -1};
  absl::StatusOr<pid_t> process = absl::ResourceExhaustedError("too many open files");
  if (pipe2(input.data(), O_CLOEXEC) == 0 && pipe2(output.data(), O_CLOEXEC) == 0) {
    process = Spawn(words, input[0], output[1]);
  }
  server->lifeline_ = input[1];
  close(input[0]);
  close(output[1]);
  const absl::Cleanup closer = [&] { close(output[0]); };
  server->process_ = STAVE_TRY(process);

  // gRPC starts up while the server does. It stays up, since its shutdown takes milliseconds too.
  static const bool started [[maybe_unused]] = (grpc_init(), true);
  const std::string line = ReadLine(output[0]);
  absl::string_view address = line;
  if (!absl::ConsumePrefix(&address, "listening on ")) {
    return absl::UnavailableError(absl::StrCat(words[0], " did not start"));
  }
  server->address_ = std::string(address);
  return server;
}

PrivateServer::~PrivateServer() {
  close(lifeline_);
  while (process_ > 0 && waitpid(process_, nullptr, 0) < 0 && errno == EINTR) {
  }
}

}  // namespace stave::client
