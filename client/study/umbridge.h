// A problem file as a model of UM-Bridge, protocol 1.0: parameters in, probes and their bars out.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/http/server.h"
#include "client/study/runner.h"
#include "client/study/variants.h"

namespace stave::client {

struct UmBridgeOptions {
  std::string listen;
  bool allow_remote = false;
  std::vector<std::string> keys;  // What the input vector sets.
  // Told of each evaluation that fails or falls short, from any thread.
  std::function<void(const std::string&)> warn;
};

// Checks the problem and the keys, and serves. The first two arguments must outlive the server.
absl::StatusOr<std::unique_ptr<HttpServer>> ServeUmBridge(const Variants& variants, Runner& runner,
                                                          const UmBridgeOptions& options);

}  // namespace stave::client
