// A small HTTP server without a login, for the monitor and for UM-Bridge.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/http/guard.h"

namespace stave::client {

struct HttpRequest {
  bool post = false;  // Otherwise it is a GET or a HEAD.
  std::string path;
  std::multimap<std::string, std::string> query;
  std::string body;
  Provenance provenance;

  // Empty if the query lacks it.
  std::string Parameter(const std::string& name) const;
};

struct HttpResponse {
  int status = 200;
  std::string type = "text/plain; charset=utf-8";
  std::string body;
};

struct HttpOptions {
  std::string listen;         // HOST:PORT; port 0 is any free one.
  bool allow_remote = false;  // Needed for a host other than loopback.
  std::string name;           // For messages, such as "the monitor".
  std::string exposure;       // What a stranger could do, such as "see your sessions".
  size_t max_body_bytes = 4096;
  size_t threads = 16;
  std::multimap<std::string, std::string> headers;  // Of every response.
};

// Serves on threads of its own, for as long as it lives.
class HttpServer {
 public:
  // Both are called from many threads. The first may refuse a request before its body is read;
  // `host` is the one that the server listens on.
  using Screen = std::function<std::optional<HttpResponse>(const HttpRequest& request,
                                                           const std::string& host)>;
  using Handler = std::function<HttpResponse(const HttpRequest& request)>;

  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(const HttpOptions& options,
                                                           Screen screen, Handler handler);
  HttpServer() = default;
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  // Waits for the handlers under way.
  virtual ~HttpServer() = default;

  // HOST:PORT, with the port that it got.
  virtual std::string address() const = 0;
};

}  // namespace stave::client
