#include "client/monitor/monitor.h"

#include <httplib.h>

#include <algorithm>
#include <atomic>
#include <thread>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "client/base/errors.h"
#include "client/base/text.h"
#include "client/base/try.h"
#include "client/monitor/api.h"
#include "client/monitor/assets.h"
#include "client/monitor/guard.h"

namespace stave::client {
namespace {

using httplib::Request;
using httplib::Response;

constexpr char kJsonType[] = "application/json";
constexpr size_t kMaxBodyBytes = 4096;
constexpr size_t kHttpThreads = 16;

httplib::Headers SecurityHeaders() {
  return {{"Content-Security-Policy",
           "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
           "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
          {"Cross-Origin-Opener-Policy", "same-origin"},
          {"Cross-Origin-Resource-Policy", "same-origin"},
          {"X-Content-Type-Options", "nosniff"},
          {"Cache-Control", "no-store"}};
}

const char* MediaType(const std::string& name) {
  if (absl::EndsWith(name, ".html")) return "text/html; charset=utf-8";
  if (absl::EndsWith(name, ".css")) return "text/css; charset=utf-8";
  if (absl::EndsWith(name, ".svg")) return "image/svg+xml";
  return "text/javascript; charset=utf-8";
}

int HttpStatus(const absl::Status& status) {
  switch (status.code()) {
    case absl::StatusCode::kInvalidArgument:
      return 400;
    case absl::StatusCode::kPermissionDenied:
      return 403;
    case absl::StatusCode::kNotFound:
      return 404;
    case absl::StatusCode::kFailedPrecondition:
      return 409;
    case absl::StatusCode::kUnavailable:
    case absl::StatusCode::kCancelled:
      return 503;
    default:
      return 502;
  }
}

void Refuse(const absl::Status& status, Response& response) {
  response.status = HttpStatus(status);
  response.set_content(std::string(status.message()), "text/plain; charset=utf-8");
}

// Through a provider, because httplib would spend longer on compressing a plain body than it takes
// to send it.
void Answer(absl::StatusOr<std::string> body, const char* type, Response& response) {
  if (!body.ok()) return Refuse(body.status(), response);
  const auto bytes = std::make_shared<const std::string>(*std::move(body));
  response.set_content_provider(
      bytes->size(), type, [bytes](size_t offset, size_t length, httplib::DataSink& sink) {
        return offset < bytes->size() &&
               sink.write(bytes->data() + offset, std::min(length, bytes->size() - offset));
      });
}

void ServeAsset(const Request& request, Response& response) {
  const std::string name = request.path == "/" ? "index.html" : request.path.substr(1);
  const std::optional<std::string_view> bytes = FindAsset(name);
  if (!bytes) return Refuse(absl::NotFoundError("there is no such page"), response);
  Answer(std::string(*bytes), MediaType(name), response);
}

// httplib limits only a body whose length is stated, and inflates one to any size.
bool HasUnlimitedBody(const Request& request) {
  return request.has_header("Transfer-Encoding") || request.has_header("Content-Encoding") ||
         (request.method != "GET" && request.method != "HEAD" &&
          !request.has_header("Content-Length"));
}

Provenance ProvenanceOf(const Request& request) {
  Provenance provenance{.host = request.get_header_value("Host"),
                        .from_script = request.has_header("X-Stave-Monitor")};
  if (request.has_header("Origin")) provenance.origin = request.get_header_value("Origin");
  return provenance;
}

class HttpMonitor final : public Monitor {
 public:
  HttpMonitor(Client client, std::string host)
      : client_(std::move(client)), host_(std::move(host)) {
    Configure();
    Route();
  }

  ~HttpMonitor() override {
    if (!thread_.joinable()) return;
    client_.Close();
    server_.stop();
    thread_.join();
  }

  absl::Status Listen(int port) {
    port_ = port;
    if (port == 0) port_ = server_.bind_to_any_port(host_);
    if (port == 0 ? port_ < 0 : !server_.bind_to_port(host_, port)) {
      return absl::UnavailableError(absl::StrCat("the monitor cannot listen on ", host_, ":", port,
                                                 ": it is in use, or not this machine's"));
    }
    thread_ = std::thread([this] { server_.listen_after_bind(); });
    // Until then, httplib would ignore a stop.
    while (!server_.is_running()) absl::SleepFor(absl::Milliseconds(1));
    return absl::OkStatus();
  }

  std::string url() const override {
    const bool ipv6 = absl::StrContains(host_, ':');
    return absl::StrCat("http://", ipv6 ? "[" + host_ + "]" : host_, ":", port_, "/");
  }

  absl::Duration idle_time() const override { return absl::Now() - absl::FromUnixNanos(visited_); }

 private:
  void Configure() {
    server_.new_task_queue = [] { return new httplib::ThreadPool(kHttpThreads); };
    // httplib's default, SO_REUSEPORT, would let two monitors share a port silently.
    server_.set_socket_options([](socket_t socket) {
      const int on = 1;
      setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
    });
    // One request a connection: the unread body of a refused one must not pass for the next.
    server_.set_keep_alive_max_count(1).set_keep_alive_timeout(1).set_tcp_nodelay(true);
    server_.set_payload_max_length(kMaxBodyBytes).set_default_headers(SecurityHeaders());
    server_.set_pre_routing_handler([this](const Request& request, Response& response) {
      const absl::Status admitted =
          Admit(ProvenanceOf(request), absl::StartsWith(request.path, "/api/"), host_);
      if (!admitted.ok()) {
        Refuse(admitted, response);
        return httplib::Server::HandlerResponse::Handled;
      }
      if (HasUnlimitedBody(request)) {
        response.status = 411;
        response.set_content("a body needs a Content-Length, and no encoding", "text/plain");
        return httplib::Server::HandlerResponse::Handled;
      }
      visited_ = absl::GetCurrentTimeNanos();
      return httplib::Server::HandlerResponse::Unhandled;
    });
  }

  void Route() {
    namespace api = monitor_api;
    const std::string session = "/api/sessions/([^/]{1,200})";
    server_.Get("/[^/]{0,100}", ServeAsset);
    server_.Get("/api/sessions", [this](const Request& /*in*/, Response& out) {
      Answer(api::ListSessions(client_), kJsonType, out);
    });
    server_.Get(session, [this](const Request& in, Response& out) {
      Answer(api::ReadSession(client_, in.matches[1], in.get_param_value("after")), kJsonType, out);
    });
    server_.Get(session + "/field", [this](const Request& in, Response& out) {
      Answer(api::ReadField(client_, in.matches[1], in.get_param_value("time")),
             "application/octet-stream", out);
    });
    server_.Post(session + "/refine", [this](const Request& in, Response& out) {
      Answer(api::Refine(client_, in.matches[1], in.body), kJsonType, out);
    });
    server_.Post(session + "/cancel", [this](const Request& in, Response& out) {
      Answer(api::Cancel(client_, in.matches[1]), kJsonType, out);
    });
  }

  const Client client_;
  const std::string host_;
  int port_ = 0;
  std::atomic<int64_t> visited_ = absl::GetCurrentTimeNanos();
  httplib::Server server_;
  std::thread thread_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Monitor>> Monitor::Start(Client client,
                                                        const MonitorOptions& options) {
  const std::optional<HostAndPort> address = SplitAddress(options.listen);
  if (!address || !address->port) {
    return BadInput("--listen: expected HOST:PORT, not ", Quoted(options.listen));
  }
  if (!IsLoopbackHost(address->host) && !options.allow_remote) {
    return BadInput("--listen: the monitor has no login, so anyone who reaches ",
                    Quoted(options.listen),
                    " could see and cancel your sessions; use an SSH tunnel, or --allow-remote");
  }
  auto monitor = std::make_unique<HttpMonitor>(std::move(client), address->host);
  STAVE_TRY(monitor->Listen(*address->port));
  return monitor;
}

}  // namespace stave::client
