#include "client/http/server.h"

#include <httplib.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "client/base/errors.h"
#include "client/base/text.h"
#include "client/base/try.h"

namespace stave::client {
namespace {

using httplib::Request;
using httplib::Response;

// httplib matches paths by std::regex, which recurses once for each character.
constexpr size_t kMaxPathBytes = 300;

// Through a provider, because httplib would spend longer on compressing a plain body than it takes
// to send it.
void Deliver(HttpResponse answer, Response& response) {
  response.status = answer.status;
  if (answer.status != 200 || answer.body.empty()) {
    return response.set_content(answer.body, answer.type);
  }
  const auto bytes = std::make_shared<const std::string>(std::move(answer.body));
  response.set_content_provider(
      bytes->size(), answer.type, [bytes](size_t offset, size_t length, httplib::DataSink& sink) {
        return offset < bytes->size() &&
               sink.write(bytes->data() + offset, std::min(length, bytes->size() - offset));
      });
}

// httplib limits only a body whose length is stated, and inflates one to any size.
bool HasUnlimitedBody(const Request& request) {
  return request.has_header("Transfer-Encoding") || request.has_header("Content-Encoding") ||
         (request.method != "GET" && request.method != "HEAD" &&
          !request.has_header("Content-Length"));
}

HttpRequest RequestOf(const Request& in) {
  HttpRequest request = {.post = in.method == "POST",
                         .path = in.path,
                         .query = {in.params.begin(), in.params.end()},
                         .body = in.body,
                         .provenance = {.host = in.get_header_value("Host"),
                                        .from_script = in.has_header("X-Stave-Monitor")}};
  if (in.has_header("Origin")) request.provenance.origin = in.get_header_value("Origin");
  return request;
}

class HttplibServer final : public HttpServer {
 public:
  HttplibServer(HttpOptions options, std::string host, Screen screen, Handler handler)
      : options_(std::move(options)),
        host_(std::move(host)),
        screen_(std::move(screen)),
        handler_(std::move(handler)) {
    server_.new_task_queue = [this] { return new httplib::ThreadPool(options_.threads); };
    // httplib's default, SO_REUSEPORT, would let two servers share a port silently.
    server_.set_socket_options([](socket_t socket) {
      const int on = 1;
      setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
    });
    // One request a connection: the unread body of a refused one must not pass for the next.
    server_.set_keep_alive_max_count(1).set_keep_alive_timeout(1).set_tcp_nodelay(true);
    server_.set_payload_max_length(options_.max_body_bytes);
    server_.set_default_headers({options_.headers.begin(), options_.headers.end()});
    server_.set_pre_routing_handler([this](const Request& in, Response& out) {
      std::optional<HttpResponse> answer = AnswerUnread(in);
      if (!answer) return httplib::Server::HandlerResponse::Unhandled;
      Deliver(*std::move(answer), out);
      return httplib::Server::HandlerResponse::Handled;
    });
    server_.Post("[\\s\\S]*", [this](const Request& in, Response& out) {
      Deliver(handler_(RequestOf(in)), out);
    });
  }

  ~HttplibServer() override {
    if (!thread_.joinable()) return;
    server_.stop();
    thread_.join();
  }

  absl::Status Listen(int port) {
    port_ = port;
    if (port == 0) port_ = server_.bind_to_any_port(host_);
    if (port == 0 ? port_ < 0 : !server_.bind_to_port(host_, port)) {
      return absl::UnavailableError(absl::StrCat(options_.name, " cannot listen on ", host_, ":",
                                                 port, ": it is in use, or not this machine's"));
    }
    thread_ = std::thread([this] { server_.listen_after_bind(); });
    // Until then, httplib would ignore a stop.
    while (!server_.is_running()) absl::SleepFor(absl::Milliseconds(1));
    return absl::OkStatus();
  }

  std::string address() const override {
    return absl::StrCat(absl::StrContains(host_, ':') ? "[" + host_ + "]" : host_, ":", port_);
  }

 private:
  // Answers all but a POST whose body is to be read.
  std::optional<HttpResponse> AnswerUnread(const Request& in) const {
    const HttpRequest request = RequestOf(in);
    if (std::optional<HttpResponse> refusal = screen_(request, host_)) return refusal;
    if (HasUnlimitedBody(in)) {
      return {{.status = 411, .body = "a body needs a Content-Length, and no encoding"}};
    }
    if (in.path.size() > kMaxPathBytes) return {{.status = 404, .body = "there is no such page"}};
    if (in.method == "GET" || in.method == "HEAD") return handler_(request);
    if (in.method != "POST") return {{.status = 405, .body = "expected GET or POST"}};
    return std::nullopt;
  }

  const HttpOptions options_;
  const std::string host_;
  const Screen screen_;
  const Handler handler_;
  int port_ = 0;
  httplib::Server server_;
  std::thread thread_;
};

}  // namespace

std::string HttpRequest::Parameter(const std::string& name) const {
  const auto found = query.find(name);
  return found == query.end() ? "" : found->second;
}

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(const HttpOptions& options,
                                                              Screen screen, Handler handler) {
  const std::optional<HostAndPort> address = SplitAddress(options.listen);
  if (!address || !address->port) {
    return BadInput("--listen: expected HOST:PORT, not ", Quoted(options.listen));
  }
  if (!IsLoopbackHost(address->host) && !options.allow_remote) {
    return BadInput("--listen: ", options.name, " has no login, so anyone who reaches ",
                    Quoted(options.listen), " could ", options.exposure,
                    "; use an SSH tunnel, or --allow-remote");
  }
  auto server = std::make_unique<HttplibServer>(options, address->host, std::move(screen),
                                                std::move(handler));
  STAVE_TRY(server->Listen(*address->port));
  return server;
}

}  // namespace stave::client
