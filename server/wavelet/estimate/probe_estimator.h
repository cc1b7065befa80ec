// Puts an error bar on each probe, and marks to lower the bars.
//
// On the enlarged set, a probe's error is the dual residual applied to the solution's error. That
// error is approximated by K_X, on the enlarged set, applied to the solution's residual. The
// products of the two, entry by entry, say where refinement pays. Their sum corrects the value,
// and their sizes make the bar.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "server/method/report.h"
#include "server/wavelet/estimate/discrete_problem.h"
#include "server/wavelet/estimate/state.h"

namespace stave {

class ProbeEstimator {
 public:
  // The parts of a bar.
  struct Bar {
    double refinable = 0;  // By the enlarged set's pairs.
    double data = 0;       // By resolving moving data and interfaces.
    double nearby = 0;     // By resolving the probe's neighbourhood.
    double doubt = 0;      // By more effort on the data.
    double algebraic = 0;
    double rounding = 0;
    double noise = 0;  // What the unfinished iteration has put into `refinable`.

    double total() const { return refinable + data + nearby + doubt + algebraic + rounding; }
  };

  ProbeEstimator(State& state, DiscreteProblem& problem, std::optional<double> tolerance);

  // Fills in the report's probes. Its other estimates must be there.
  void Estimate(StepReport& report);
  const std::vector<Bar>& bars() const { return bars_; }
  // After Estimate, and only with a tolerance. False if what matters most cannot be refined.
  bool Mark(PairsById& marks);

 private:
  // Of the products.
  struct Sums {
    double net = 0;      // With their signs.
    double gross = 0;    // Without.
    double scatter = 0;  // The root of the sum of their squares.
    double noise = 0;    // The part of `gross` that an exact solve would not have.
  };

  void AssessData(std::vector<Concerns>& concerns);
  Sums Multiply(size_t probe, std::span<const double> error, std::span<double> products) const;
  // A factor of at least 1 on what the products say.
  double Caution(const StepReport& report) const;
  bool MarkNeighbourhood(size_t probe, PairsById& marks);
  bool Unmet(const Bar& bar) const { return tolerance_ && bar.total() > *tolerance_; }

  State& state_;
  DiscreteProblem& problem_;
  std::optional<double> tolerance_;
  std::optional<Preconditioner> preconditioner_;
  std::vector<Bar> bars_;
  std::span<double> indicators_;  // Summed over the probes that are not yet met.
  Concerns concerns_{0};          // Likewise.
};

}  // namespace stave
