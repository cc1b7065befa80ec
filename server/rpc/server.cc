#include "server/rpc/server.h"

#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/impl/service_type.h>

#include <chrono>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/base/status_macros.h"
#include "server/rpc/address.h"
#include "server/rpc/credentials.h"
#include "server/rpc/problem_message.h"
#include "server/rpc/service.h"

namespace stave {
namespace {

// gRPC quotes headers when it traces, or cannot parse them. Only its errors' places are logged.
void LogGrpcError(gpr_log_func_args* entry) {
  if (entry->severity != GPR_LOG_SEVERITY_ERROR) return;
  const std::string_view file = entry->file;
  Log(LogLevel::kWarning)
      .Write(LogLevel::kWarning, "grpc_error",
             {{"file", file.substr(file.rfind('/') + 1)}, {"line", int64_t{entry->line}}});
}

void ConfigureLibraries(LogLevel level) {
  if (level <= LogLevel::kWarning) {
    gpr_set_log_function(LogGrpcError);
  } else {
    gpr_set_log_function([](gpr_log_func_args* /*entry*/) {});
  }
  google::protobuf::SetLogHandler(nullptr);
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
}

std::shared_ptr<grpc::ServerCredentials> ToGrpc(const std::optional<Credentials::Tls>& tls) {
  if (!tls) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options;
  options.pem_key_cert_pairs.push_back({tls->key, tls->chain});
  return grpc::SslServerCredentials(options);
}

// Without `service` it serves health alone. Fills in the port.
absl::StatusOr<std::unique_ptr<grpc::Server>> OpenPort(Address& address,
                                                       const std::optional<Credentials::Tls>& tls,
                                                       grpc::Service* service) {
  grpc::ServerBuilder builder;
  int port = 0;
  builder.AddListeningPort(address.ToString(), ToGrpc(tls), &port);
  if (service != nullptr) builder.RegisterService(service);
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 60'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 60'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 1000);
  // gRPC checks a message's size only after it has inflated it.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (!server) {
    return absl::UnavailableError(absl::StrCat("cannot listen on ", address.ToString(),
                                               ": it is in use, or not ours to take"));
  }
  if (address.port == 0) address.port = port;
  server->GetHealthCheckService()->SetServingStatus(kServiceName, true);
  return server;
}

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
  std::unique_ptr<grpc::Service> service;
  std::vector<std::unique_ptr<grpc::Server>> ports;
};

Server::Server() : parts_(std::make_unique<Parts>()) {}

Server::~Server() {
  if (parts_->backend) parts_->backend->manager->Halt();
  const auto deadline = std::chrono::system_clock::now() + std::chrono::milliseconds(200);
  for (const auto& port : parts_->ports) port->Shutdown(deadline);
}

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerFlags& flags) {
  ConfigureLibraries(flags.log_level);
  std::unique_ptr<Server> server(new Server());
  Parts& parts = *server->parts_;
  STAVE_ASSIGN_OR_RETURN(parts.address, ResolveAddress("--listen", flags.listen));
  STAVE_RETURN_IF_ERROR(CheckExposure(flags, parts.address));
  STAVE_ASSIGN_OR_RETURN(Credentials credentials, ReadCredentials(flags));
  STAVE_ASSIGN_OR_RETURN(
      auto manager, SessionManager::Open(flags.sessions, Log(flags.log_level), ReadStoredProblem));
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
  STAVE_ASSIGN_OR_RETURN(auto port, OpenPort(parts_->address, parts_->tls, parts_->service.get()));
  parts_->ports.push_back(std::move(port));
  address_ = parts_->address.ToString();
  Address health;
  if (!flags.health.empty()) {
    STAVE_ASSIGN_OR_RETURN(health, ResolveAddress("--health", flags.health));
    STAVE_ASSIGN_OR_RETURN(port, OpenPort(health, std::nullopt, nullptr));
    parts_->ports.push_back(std::move(port));
  }
  const Commons& commons = backend.manager->commons();
  commons.log.Write(LogLevel::kInfo, "started",
                    {{"version", STAVE_VERSION},
                     {"address", address_},
                     {"metrics", metrics.ToString()},
                     {"health", health.ToString()},
                     {"data", flags.sessions.data},
                     {"sessions", std::ssize(backend.manager->All())},
                     {"memory_budget_bytes", commons.budget.limit()}});
  return absl::OkStatus();
}

void Server::Sweep() {
  parts_->backend->manager->Sweep();
  parts_->backend->streams.CancelStalled();
}

void Server::Drain() {
  for (const auto& port : parts_->ports) port->GetHealthCheckService()->Shutdown();
  parts_->backend->manager->Drain();
}

bool Server::Drained() { return parts_->backend->manager->Drained(); }

}  // namespace stave
