// stave-server: starts a server, and runs it until a signal or, if private, the end of its input.
#include <poll.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <future>
#include <iostream>
#include <memory>
#include <utility>

#include "server/rpc/address.h"
#include "server/rpc/flags.h"
#include "server/rpc/remote.h"
#include "server/rpc/server.h"
#include "server/session/crash_witness.h"
#include "server/session/descriptor.h"
#include "server/session/machine.h"

namespace stave {
namespace {

constexpr int kSweepMilliseconds = 250;
constexpr int kDrainMilliseconds = 10;
constexpr std::chrono::seconds kStopPatience(3);

// What tells the process to stop. To be made before any thread, so that all inherit its mask.
class StopRequests {
 public:
  explicit StopRequests(bool is_private)
      : signals_(CatchSignals(is_private)), input_(is_private ? STDIN_FILENO : -1) {}

  // Whether one has come within this time.
  bool Wait(int milliseconds) const {
    std::array<pollfd, 2> sources = {{{signals_.get(), POLLIN}, {input_, POLLIN}}};
    if (poll(sources.data(), sources.size(), milliseconds) <= 0) return false;
    signalfd_siginfo ignored = {};
    if (sources[0].revents != 0) return read(signals_.get(), &ignored, sizeof ignored) > 0;
    return read(input_, &ignored, sizeof ignored) <= 0;
  }

 private:
  static int CatchSignals(bool is_private) {
    const auto ignore = [](int number) { static_cast<void>(std::signal(number, SIG_IGN)); };
    ignore(SIGPIPE);
    ignore(SIGXFSZ);  // A write past a file size limit then fails, as on a full disk.
    sigset_t caught;
    sigemptyset(&caught);
    sigaddset(&caught, SIGTERM);
    if (is_private) {
      // The terminal's signals are for the client, whose end ends our input.
      for (const int number : {SIGINT, SIGQUIT, SIGHUP}) ignore(number);
    } else {
      sigaddset(&caught, SIGINT);
      // A blocked signal is delivered even if it is ignored, as it is under nohup.
      struct sigaction hangup = {};
      sigaction(SIGHUP, nullptr, &hangup);
      if (hangup.sa_handler != SIG_IGN) sigaddset(&caught, SIGHUP);
    }
    pthread_sigmask(SIG_BLOCK, &caught, nullptr);
    return signalfd(-1, &caught, SFD_CLOEXEC);
  }

  Descriptor signals_;
  int input_;
};

int Complain(const absl::Status& status) {
  std::cerr << "stave-server: " << status.message() << '\n';
  return absl::IsInvalidArgument(status) ? kExitUsage : kExitFailure;
}

// Each connection takes a descriptor, and the usual soft limit is 1024.
void RaiseFileLimit() {
  rlimit limit = {};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

void ServeUntilStopped(Server& server, const StopRequests& stop) {
  std::cout << "listening on " << server.address() << '\n' << std::flush;
  while (!stop.Wait(kSweepMilliseconds)) server.Sweep();
}

int RunPrivate(ServerFlags flags) {
  const StopRequests stop(/*is_private=*/true);
  const absl::StatusOr<std::string> folder = MakeSocketFolder();
  if (!folder.ok()) return Complain(folder.status());
  flags.listen = "unix:" + *folder + "/socket";
  const auto server = Server::Start(flags);
  if (server.ok()) ServeUntilStopped(**server, stop);
  std::error_code ignored;
  std::filesystem::remove_all(*folder, ignored);
  // Nothing is left to save, and the client is waiting: no destructor need run.
  std::_Exit(server.ok() ? 0 : Complain(server.status()));
}

// Some work, such as a factorisation, cannot be interrupted. No stored state depends on its end.
void Stop(std::unique_ptr<Server> server) {
  const auto stopped = std::async(std::launch::async, [&] { server.reset(); });
  if (stopped.wait_for(kStopPatience) == std::future_status::timeout) std::_Exit(0);
}

int RunShared(const ServerFlags& flags) {
  const StopRequests stop(/*is_private=*/false);
  RaiseFileLimit();
  LimitFreeMemory();
  CrashWitness::Enable();
  auto server = Server::Start(flags);
  if (!server.ok()) return Complain(server.status());
  ServeUntilStopped(**server, stop);

  const Log log(flags.log_level);
  (*server)->Drain();
  log.Write(LogLevel::kInfo, "draining");
  const auto deadline =
      std::chrono::steady_clock::now() + std::chrono::duration<double>(flags.drain_seconds);
  while (!(*server)->Drained() && std::chrono::steady_clock::now() < deadline) {
    if (stop.Wait(kDrainMilliseconds)) break;
  }
  log.Write(LogLevel::kInfo, "stopping");
  Stop(*std::move(server));
  return 0;
}

int RunWith(const ServerFlags& flags) {
  if (flags.check_health.empty()) return flags.is_private ? RunPrivate(flags) : RunShared(flags);
  const absl::Status health = CheckHealth(flags.check_health);
  return health.ok() ? 0 : Complain(health);
}

}  // namespace
}  // namespace stave

int main(int argc, char** argv) {
  const auto parsed = stave::ParseFlags(argc, argv);
  const auto* flags = std::get_if<stave::ServerFlags>(&parsed);
  return flags != nullptr ? stave::RunWith(*flags) : *std::get_if<int>(&parsed);
}
