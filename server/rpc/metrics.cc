#include "server/rpc/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/exposer.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>

#include <exception>
#include <map>
#include <optional>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/session/machine.h"

namespace stave {
namespace {

// What is read off the sessions at the moment of a scrape.
class Readings : public prometheus::Collectable {
 public:
  explicit Readings(SessionManager& manager) : manager_(manager) {}

  std::vector<prometheus::MetricFamily> Collect() const override {
    prometheus::Registry registry;
    const auto gauge = [&](const char* name, const char* help, int64_t value) {
      prometheus::BuildGauge().Name(name).Help(help).Register(registry).Add({}).Set(
          static_cast<double>(value));
    };
    const auto counter = [&](const char* name, const char* help, int64_t value) {
      prometheus::BuildCounter().Name(name).Help(help).Register(registry).Add({}).Increment(
          static_cast<double>(value));
    };
    const Commons& commons = manager_.commons();
    gauge("stave_damaged_sessions", "Sessions with a damaged file.", CountSessions(registry));
    gauge("stave_memory_budget_bytes", "The memory budget.", commons.budget.limit());
    gauge("stave_memory_reserved_bytes", "The part of it that is in use.", commons.budget.used());
    gauge("process_resident_memory_bytes", "The resident size.", ResidentMemory());
    counter("stave_steps_total", "Steps finished.", commons.steps);
    counter("stave_failed_writes_total", "Writes to the data directory that failed.",
            commons.failed_writes);
    return registry.Collect();
  }

 private:
  // Adds the sessions by state, and returns how many are damaged.
  int64_t CountSessions(prometheus::Registry& registry) const {
    auto& family = prometheus::BuildGauge()
                       .Name("stave_sessions")
                       .Help("Sessions by state.")
                       .Register(registry);
    std::map<SessionState, prometheus::Gauge*> gauges;
    for (int number = 1; number <= static_cast<int>(SessionState::kFailed); ++number) {
      const auto state = static_cast<SessionState>(number);
      gauges[state] = &family.Add({{"state", std::string(NameOf(state))}});
    }
    int64_t damaged = 0;
    for (const auto& session : manager_.All()) {
      const Progress progress = session->snapshot().progress;
      gauges[progress.state]->Increment();
      if (progress.error_code == static_cast<int>(absl::StatusCode::kDataLoss)) ++damaged;
    }
    return damaged;
  }

  SessionManager& manager_;
};

}  // namespace

struct Metrics::Parts {
  std::shared_ptr<Readings> readings;
  std::shared_ptr<prometheus::Registry> registry = std::make_shared<prometheus::Registry>();
  prometheus::Family<prometheus::Counter>& calls = prometheus::BuildCounter()
                                                       .Name("stave_calls_total")
                                                       .Help("Finished calls by method and code.")
                                                       .Register(*registry);
  prometheus::Family<prometheus::Histogram>& durations = prometheus::BuildHistogram()
                                                             .Name("stave_call_seconds")
                                                             .Help("Calls' durations by method.")
                                                             .Register(*registry);
  prometheus::Gauge& streams = prometheus::BuildGauge()
                                   .Name("stave_streams")
                                   .Help("Open streams, watchers among them.")
                                   .Register(*registry)
                                   .Add({});
  std::optional<prometheus::Exposer> exposer;
};

Metrics::Metrics(SessionManager& manager) : parts_(std::make_unique<Parts>()) {
  parts_->readings = std::make_shared<Readings>(manager);
}

Metrics::~Metrics() = default;

absl::StatusOr<int> Metrics::Expose(const std::string& address) {
  try {
    prometheus::Exposer& exposer = parts_->exposer.emplace(address);
    exposer.RegisterCollectable(parts_->registry);
    exposer.RegisterCollectable(parts_->readings);
    return exposer.GetListeningPorts().at(0);
  } catch (const std::exception&) {
    return absl::UnavailableError(
        absl::StrCat("--metrics: cannot listen on ", address, "; is it in use?"));
  }
}

void Metrics::CountCall(const char* method, absl::StatusCode code, double seconds) {
  if (!parts_->exposer) return;
  parts_->calls.Add({{"method", method}, {"code", absl::StatusCodeToString(code)}}).Increment();
  const prometheus::Histogram::BucketBoundaries buckets = {0.001, 0.01, 0.1, 1, 10, 100};
  parts_->durations.Add({{"method", method}}, buckets).Observe(seconds);
}

void Metrics::CountStreams(int change) { parts_->streams.Increment(change); }

}  // namespace stave
