#include "client/study/curves.h"

#include "client/base/text.h"

namespace stave::client {

void AddAnchors(v1::Probe probe, std::span<const double> times, std::optional<double> tolerance,
                v1::Problem& problem) {
  probe.clear_name();
  probe.clear_time();
  probe.clear_time_formula();
  probe.clear_during();
  probe.clear_take();
  probe.clear_reaches();
  probe.clear_tolerance();
  if (tolerance) probe.set_tolerance(ExactNumber(*tolerance));
  if (problem.steady()) {
    *problem.add_probes() = probe;
    return;
  }
  for (const double time : times) {
    probe.set_time(time);
    *problem.add_probes() = probe;
  }
}

}  // namespace stave::client
