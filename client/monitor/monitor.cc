#include "client/monitor/monitor.h"

#include <atomic>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/time/clock.h"
#include "client/base/try.h"
#include "client/http/server.h"
#include "client/monitor/api.h"
#include "client/monitor/assets.h"

namespace stave::client {
namespace {

std::multimap<std::string, std::string> SecurityHeaders() {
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

HttpResponse Answer(absl::StatusOr<std::string> body, const char* type = "application/json") {
  if (body.ok()) return {.type = type, .body = *std::move(body)};
  return {.status = HttpStatus(body.status()), .body = std::string(body.status().message())};
}

HttpResponse NoSuchPage() { return Answer(absl::NotFoundError("there is no such page")); }

bool IsApi(const HttpRequest& request) { return absl::StartsWith(request.path, "/api/"); }

std::optional<HttpResponse> ScreenVisit(const HttpRequest& request, const std::string& host) {
  const absl::Status admitted = Admit(request.provenance, IsApi(request), host);
  return admitted.ok() ? std::nullopt : std::optional(Answer(admitted));
}

HttpResponse ServeAsset(const HttpRequest& request) {
  if (request.post || !absl::StartsWith(request.path, "/")) return NoSuchPage();
  const std::string name = request.path == "/" ? "index.html" : request.path.substr(1);
  const std::optional<std::string_view> bytes = FindAsset(name);
  return bytes ? Answer(std::string(*bytes), MediaType(name)) : NoSuchPage();
}

// The paths are /api/sessions, /api/sessions/ID and /api/sessions/ID/ACTION.
HttpResponse ServeApi(const Client& client, const HttpRequest& request) {
  namespace api = monitor_api;
  const std::vector<std::string> parts = absl::StrSplit(request.path, '/', absl::SkipEmpty());
  if (parts.size() < 2 || parts.size() > 4 || parts[1] != "sessions") return NoSuchPage();
  if (parts.size() == 2) return request.post ? NoSuchPage() : Answer(api::ListSessions(client));
  const std::string& id = parts[2];
  const std::string action = parts.size() == 4 ? parts[3] : "";
  if (request.post) {
    if (action == "refine") return Answer(api::Refine(client, id, request.body));
    return action == "cancel" ? Answer(api::Cancel(client, id)) : NoSuchPage();
  }
  if (action.empty()) return Answer(api::ReadSession(client, id, request.Parameter("after")));
  if (action == "history") return Answer(api::ReadHistory(client, id, request.Parameter("probe")));
  if (action != "field") return NoSuchPage();
  return Answer(api::ReadField(client, id, request.Parameter("time")), "application/octet-stream");
}

class HttpMonitor final : public Monitor {
 public:
  explicit HttpMonitor(Client client) : client_(std::move(client)) {}

  ~HttpMonitor() override {
    if (server_) client_.Close();
  }

  absl::Status Listen(const MonitorOptions& options) {
    const HttpOptions http = {.listen = options.listen,
                              .allow_remote = options.allow_remote,
                              .name = "the monitor",
                              .exposure = "see and cancel your sessions",
                              .headers = SecurityHeaders()};
    server_ =
        STAVE_TRY(HttpServer::Start(http, ScreenVisit, std::bind_front(&HttpMonitor::Serve, this)));
    return absl::OkStatus();
  }

  std::string url() const override { return "http://" + server_->address() + "/"; }

  absl::Duration idle_time() const override { return absl::Now() - absl::FromUnixNanos(visited_); }

 private:
  HttpResponse Serve(const HttpRequest& request) {
    visited_ = absl::GetCurrentTimeNanos();
    return IsApi(request) ? ServeApi(client_, request) : ServeAsset(request);
  }

  const Client client_;
  std::atomic<int64_t> visited_ = absl::GetCurrentTimeNanos();
  std::unique_ptr<HttpServer> server_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Monitor>> Monitor::Start(Client client,
                                                        const MonitorOptions& options) {
  auto monitor = std::make_unique<HttpMonitor>(std::move(client));
  STAVE_TRY(monitor->Listen(options));
  return monitor;
}

}  // namespace stave::client
