// Prometheus metrics. No label holds users' text. docs/operation.md lists them.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/session/manager.h"

namespace stave {

// Safe to use from many threads.
class Metrics {
 public:
  explicit Metrics(SessionManager& manager);
  ~Metrics();

  // Serves /metrics over HTTP, and returns the port.
  absl::StatusOr<int> Expose(const std::string& address);

  void CountCall(const char* method, absl::StatusCode code, double seconds);
  void CountStreams(int change);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace stave
