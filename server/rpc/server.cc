#include "server/rpc/server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>

#include <algorithm>
#include <chrono>
#include <limits>
#include <list>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/grpc_address.h"
#include "server/base/status_macros.h"
#include "server/rpc/address.h"
#include "server/rpc/credentials.h"
#include "server/rpc/ipv4_port.h"
#include "server/rpc/library_log.h"
#include "server/rpc/limits.h"
#include "server/rpc/service.h"
#include "server/rpc/session_calls.h"
#include "server/session/machine.h"

namespace stave {
namespace {

std::shared_ptr<grpc::ServerCredentials> ToGrpc(const std::optional<Credentials::Tls>& tls) {
  if (!tls) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options;
  options.pem_key_cert_pairs.push_back({tls->key, tls->chain});
  return grpc::SslServerCredentials(options);
}

// gRPC refuses a call for which it may start no thread, but aborts if the system refuses it one of
// its own. So calls get what a limit on tasks leaves once all other threads have started.
int MostCallThreads(int solver_threads) {
  constexpr int64_t kFewest = 4;
  const std::optional<int64_t> limit = TaskLimit();
  if (!limit) return kMaxCallThreads;
  const int64_t of_libraries = 16 + 4 * int64_t{std::thread::hardware_concurrency()};
  const int64_t others = of_libraries + Watchers::kWorkers + Scheduler::MostThreads(solver_threads);
  return static_cast<int>(std::clamp<int64_t>(*limit - others, kFewest, kMaxCallThreads));
}

struct PortOptions {
  std::optional<Credentials::Tls> tls;
  RawService* service = nullptr;  // Without one, it serves health alone.
  int call_threads = 4;
  bool keepalive = true;  // Drops a client that has not answered for a minute.
};

void Configure(grpc::ServerBuilder& builder, const PortOptions& options) {
  const int patience = options.keepalive ? 60'000 : std::numeric_limits<int>::max();
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, patience);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, patience);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 1000);
  // gRPC checks a message's size only after it has inflated it.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  if (options.service == nullptr) return;
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(options.call_threads));
  builder.RegisterService(options.service);
}

// One address, and the gRPC server behind it.
class Port {
 public:
  // Fills in the address's port.
  absl::Status Open(Address& address, const PortOptions& options) {
    absl::Status taken = absl::UnavailableError(absl::StrCat(
        "cannot listen on ", address.ToString(), ": it is in use, or not ours to take"));
    grpc::ServerBuilder builder;
    Configure(builder, options);
    int port = 0;
    if (address.host == "0.0.0.0") {
      ipv4_ = Ipv4Port::Bind(address.port);
      if (!ipv4_) return taken;
      port = ipv4_->port();
      acceptor_ = builder.experimental().AddExternalConnectionAcceptor(
          grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
          ToGrpc(options.tls));
    } else {
      builder.AddListeningPort(GrpcAddress(address.ToString()), ToGrpc(options.tls), &port);
    }
    if (options.service != nullptr) {
      // The threads of the other calls then go on polling the network for themselves.
      watchers_.emplace(builder.AddCompletionQueue(/*is_frequently_polled=*/false));
    }
    server_ = builder.BuildAndStart();
    if (!server_) return taken;
    if (address.port == 0) address.port = port;
    if (watchers_) watchers_->Start(options.service->watch_methods());
    if (ipv4_) ipv4_->Serve([this](int listener, int connection) { Adopt(listener, connection); });
    health().SetServingStatus(kServiceName, true);
    return absl::OkStatus();
  }

  grpc::HealthCheckServiceInterface& health() { return *server_->GetHealthCheckService(); }

  void Close(std::chrono::system_clock::time_point deadline) {
    ipv4_.reset();
    if (server_) server_->Shutdown(deadline);
    if (watchers_) watchers_->Stop();
  }

 private:
  void Adopt(int listener, int connection) {
    grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters parameters;
    parameters.listener_fd = listener;
    parameters.fd = connection;
    acceptor_->HandleNewConnection(&parameters);
  }

  std::optional<Watchers> watchers_;  // Its queue must outlive the server.
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor_;
  std::unique_ptr<grpc::Server> server_;
  std::unique_ptr<Ipv4Port> ipv4_;
};

absl::Status CheckExposure(const ServerFlags& flags, const Address& address) {
  const bool secure = !flags.tls_cert.empty() && !flags.tokens.empty();
  if (address.local || secure || flags.allow_insecure) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      "--listen ", flags.listen, ": other machines can reach this address; give --tls-cert, ",
      "--tls-key and --tokens, or else --allow-insecure"));
}

}  // namespace

struct Server::Parts {
  Address address;
  std::optional<Credentials::Tls> tls;
  std::unique_ptr<Backend> backend;
  std::unique_ptr<RawService> service;
  std::list<Port> ports;
  bool is_private = false;
};

Server::Server() : parts_(std::make_unique<Parts>()) {}

Server::~Server() {
  if (parts_->backend) parts_->backend->manager->Halt();
  const auto deadline = std::chrono::system_clock::now() + std::chrono::milliseconds(200);
  for (Port& port : parts_->ports) port.Close(deadline);
}

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerFlags& flags) {
  CaptureLibraryLogs(flags.log_level);
  grpc::EnableDefaultHealthCheckService(true);
  if (!flags.is_private) grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  std::unique_ptr<Server> server(new Server());
  Parts& parts = *server->parts_;
  STAVE_ASSIGN_OR_RETURN(parts.address, ResolveAddress("--listen", flags.listen));
  STAVE_RETURN_IF_ERROR(CheckExposure(flags, parts.address));
  STAVE_ASSIGN_OR_RETURN(Credentials credentials, ReadCredentials(flags));
  STAVE_ASSIGN_OR_RETURN(auto manager,
                         SessionManager::Open(flags.sessions, Log(flags.log_level), ReadTask));
  parts.is_private = flags.is_private;
  parts.tls = std::move(credentials.tls);
  parts.backend = std::make_unique<Backend>(flags.sessions.replica, std::move(manager),
                                            std::move(credentials.tokens),
                                            Peers(flags.peers, credentials.peer_ca));
  parts.service = MakeService(*parts.backend);
  STAVE_RETURN_IF_ERROR(server->Listen(flags));
  parts.backend->manager->Resume();
  return server;
}

absl::Status Server::Listen(const ServerFlags& flags) {
  Backend& backend = *parts_->backend;
  Address metrics;
  if (!flags.metrics.empty()) {
    STAVE_ASSIGN_OR_RETURN(metrics, ResolveAddress("--metrics", flags.metrics));
    if (metrics.port < 0) return absl::InvalidArgumentError("--metrics: expected HOST:PORT");
    STAVE_ASSIGN_OR_RETURN(metrics.port, backend.metrics.Expose(metrics.ToString()));
  }
  // A private server's client may be stopped for any time, as by Ctrl-Z, and its end is noticed.
  const PortOptions options = {.tls = parts_->tls,
                               .service = parts_->service.get(),
                               .call_threads = MostCallThreads(backend.manager->threads()),
                               .keepalive = !flags.is_private};
  STAVE_RETURN_IF_ERROR(parts_->ports.emplace_back().Open(parts_->address, options));
  address_ = parts_->address.ToString();
  Address health;
  if (!flags.health.empty()) {
    STAVE_ASSIGN_OR_RETURN(health, ResolveAddress("--health", flags.health));
    STAVE_RETURN_IF_ERROR(parts_->ports.emplace_back().Open(health, {}));
  }
  const Commons& commons = backend.manager->commons();
  commons.log.Write(LogLevel::kInfo, "started",
                    {{"version", STAVE_VERSION},
                     {"address", address_},
                     {"metrics", metrics.ToString()},
                     {"health", health.ToString()},
                     {"data", flags.sessions.data},
                     {"sessions", std::ssize(backend.manager->All())},
                     {"threads", int64_t{backend.manager->threads()}},
                     {"memory_budget_bytes", commons.budget.limit()}});
  return absl::OkStatus();
}

void Server::Sweep() {
  parts_->backend->manager->Sweep();
  if (!parts_->is_private) parts_->backend->streams.CancelStalled();
}

void Server::Drain() {
  for (Port& port : parts_->ports) port.health().Shutdown();
  parts_->backend->manager->Drain();
}

bool Server::Drained() {
  return parts_->backend->manager->Drained() && parts_->backend->creates == 0;
}

}  // namespace stave
