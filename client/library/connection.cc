#include "client/library/connection.h"

#include <arpa/inet.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <algorithm>
#include <limits>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "absl/time/clock.h"
#include "client/base/errors.h"
#include "client/base/text.h"
#include "client/base/try.h"
#include "common/grpc_address.h"

namespace stave::client {
namespace {

// How long a call waits for its session's replica, while the others say that it is down. That
// covers a restart.
constexpr absl::Duration kReplicaPatience = absl::Seconds(30);

// gRPC aborts on metadata that is not.
bool IsVisibleAscii(absl::string_view text) {
  return std::ranges::all_of(text, absl::ascii_isgraph);
}

bool IsOnThisMachine(const std::string& address) {
  const std::string host = address.substr(0, address.rfind(':'));
  in_addr ip = {};
  return absl::StartsWith(address, "unix:") || host == "localhost" || host == "[::1]" ||
         (inet_pton(AF_INET, host.c_str(), &ip) == 1 && ntohl(ip.s_addr) >> 24 == IN_LOOPBACKNET);
}

absl::Status CheckOptions(const ClientOptions& options) {
  const std::string& address = options.address;
  const size_t colon = address.rfind(':');
  int port = 0;
  const bool has_port = colon != std::string::npos && colon > 0 &&
                        absl::SimpleAtoi(address.substr(colon + 1), &port) && port > 0 &&
                        port < 65536;
  if (!absl::StartsWith(address, "unix:") && (!has_port || absl::StrContains(address, '/'))) {
    return BadInput("the server's address must be HOST:PORT or unix:PATH, but is ",
                    Quoted(address));
  }
  if (!IsVisibleAscii(options.token) || options.token.size() > 4096) {
    return BadInput("the token must be one word of at most 4096 ASCII characters");
  }
  if (!options.token.empty() && !options.tls && !options.insecure && !IsOnThisMachine(address)) {
    return BadInput("the token would cross the network to ", address,
                    " unencrypted; use TLS (--tls), or allow it (--insecure)");
  }
  if (!options.root_certificates.empty() &&
      !absl::StrContains(options.root_certificates, "CERTIFICATE-----")) {
    return BadInput("the root certificates are not in PEM format");
  }
  return absl::OkStatus();
}

std::shared_ptr<grpc::Channel> OpenChannel(const ClientOptions& options, bool is_private) {
  grpc::ChannelArguments arguments;
  // A private server cannot vanish unnoticed, and both processes may be stopped for any time.
  const int patience = is_private ? std::numeric_limits<int>::max() : 20'000;
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, patience);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, patience);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  if (IsOnThisMachine(options.address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  const auto credentials = options.tls
                               ? grpc::SslCredentials({.pem_root_certs = options.root_certificates})
                               : grpc::InsecureChannelCredentials();
  return grpc::CreateCustomChannel(GrpcAddress(options.address), credentials, arguments);
}

// A proxy that loses its replica resets the stream, which gRPC reports under several codes.
bool IsLostConnection(const grpc::Status& status) {
  const std::string& message = status.error_message();
  return status.error_code() == grpc::UNAVAILABLE || status.error_code() == grpc::CANCELLED ||
         ((status.error_code() == grpc::INTERNAL || status.error_code() == grpc::UNKNOWN) &&
          (absl::StrContains(message, "RST_STREAM") ||
           absl::StrContains(message, "Stream removed")));
}

}  // namespace

absl::StatusOr<std::shared_ptr<Connection>> Connection::Open(
    ClientOptions options, std::unique_ptr<PrivateServer> server) {
  options.tls = options.tls || !options.root_certificates.empty();
  STAVE_TRY(CheckOptions(options));
  auto connection = std::make_shared<Connection>();
  connection->options_ = std::move(options);
  connection->server_ = std::move(server);
  return connection;
}

absl::Status Connection::Call(const CallOptions& call, const Attempt& attempt) {
  if (!IsVisibleAscii(call.session) || call.session.size() > 256) {
    return BadInput(Quoted(call.session), " is not the id of a session");
  }
  std::optional<absl::Time> lost_since;
  bool replica_down = false;
  while (true) {
    const grpc::Status status = AttemptOnce(call, attempt);
    if (IsStopped(call) && !status.ok()) return absl::CancelledError("interrupted");
    const bool heard = call.heard != nullptr && std::exchange(*call.heard, false);
    if (heard || !IsLostConnection(status)) answered_ = true;
    if (!IsLostConnection(status)) {
      return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
    }
    if (server_ != nullptr)
      return absl::UnavailableError("the private server stopped unexpectedly");

    const bool was_patient = !heard && lost_since && (replica_down || call.heard != nullptr);
    replica_down |= absl::StrContains(status.error_message(), "belongs to another replica");
    const bool follows = call.heard != nullptr && answered_;
    if (heard || !lost_since) lost_since = absl::Now();
    if ((follows || replica_down) && !was_patient && options_.on_reconnect) {
      options_.on_reconnect(Unreachable(status));
    }
    absl::Duration patience = follows ? options_.reconnect_timeout : options_.connect_timeout;
    if (replica_down) {
      patience = std::max(patience, std::min(kReplicaPatience, options_.reconnect_timeout));
    }
    const absl::Duration lost_for = absl::Now() - *lost_since;
    if (lost_for >= patience) {
      return Unreachable(status);
    }
    closed_.WaitForNotificationWithTimeout(
        std::clamp(lost_for / 4, absl::Milliseconds(50), absl::Seconds(1)));
  }
}

bool Connection::IsStopped(const CallOptions& call) const {
  return closed_.HasBeenNotified() || (call.creates && creating_stopped_);
}

grpc::Status Connection::AttemptOnce(const CallOptions& call, const Attempt& attempt) {
  grpc::ClientContext context;
  if (!options_.token.empty()) context.AddMetadata("authorization", "Bearer " + options_.token);
  if (!call.session.empty()) {
    context.AddMetadata("stave-session", std::string(absl::StripPrefix(call.session, "sessions/")));
  }
  if (!call.request_id.empty() && IsVisibleAscii(call.request_id)) {
    context.AddMetadata("stave-request", call.request_id);
  }
  std::shared_ptr<v1::Solver::Stub> stub;
  {
    const Lock lock(mutex_);
    if (IsStopped(call)) return grpc::Status::CANCELLED;
    if (stub_ == nullptr) stub_ = v1::Solver::NewStub(OpenChannel(options_, server_ != nullptr));
    stub = stub_;
    calls_.emplace(&context, &call);
  }
  grpc::Status status = attempt(*stub, context);
  const Lock lock(mutex_);
  calls_.erase(&context);
  // A channel that has failed takes seconds to notice that its server is back; a new one does not.
  if (IsLostConnection(status) && !IsStopped(call) && stub_ == stub) stub_ = nullptr;
  return status;
}

absl::Status Connection::Unreachable(const grpc::Status& cause) const {
  const std::string& message = cause.error_message();
  const size_t last = message.rfind(": ");
  const char* hint = "";
  if (!answered_ && absl::StrContains(absl::AsciiStrToLower(message), "handshake")) {
    hint = "; does it use TLS, with a certificate for this name from an authority in --tls-ca?";
  } else if (!answered_ && !options_.tls && absl::StrContains(message, "Socket closed")) {
    hint = "; if it uses TLS, add --tls or --tls-ca";
  }
  return absl::UnavailableError(
      absl::StrCat("cannot reach the server at ", options_.address, ": ",
                   last == std::string::npos ? message : message.substr(last + 2), hint));
}

void Connection::Close() {
  const Lock lock(mutex_);
  if (!closed_.HasBeenNotified()) closed_.Notify();
  for (const auto& [context, call] : calls_) context->TryCancel();
}

void Connection::StopCreating() {
  const Lock lock(mutex_);
  creating_stopped_ = true;
  for (const auto& [context, call] : calls_) {
    if (call->creates) context->TryCancel();
  }
}

}  // namespace stave::client
