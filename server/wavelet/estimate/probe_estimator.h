// Puts an error bar on each probe, by dual-weighted residuals.
//
// On the enlarged set, a probe's error is the dual residual applied to the solution's error. That
// error is approximated by K_X, on the enlarged set, applied to the solution's residual. The
// products of the two, entry by entry, say where refinement pays. Their sum corrects the value,
// and their sizes make the bar.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "server/wavelet/estimate/discrete_problem.h"
#include "server/wavelet/estimate/global_estimator.h"

namespace stave::wavelet {

// A probe's value, and the parts of its bar by what removes them.
struct ProbeEstimate {
  double value = 0;
  double discretisation = 0;  // The enlarged set's pairs remove this.
  DataIndicators data{0};     // Resolving moving data and interfaces removes their total.
  double nearby = 0;          // Resolving the probe's neighbourhood removes this.
  double quadrature = 0;      // More effort removes this.
  double algebraic = 0;
  double rounding = 0;
  double noise = 0;  // What the unfinished iteration has put into `discretisation`.

  double bar() const {
    return discretisation + data.total() + nearby + quadrature + algebraic + rounding;
  }
};

class ProbeEstimator {
 public:
  ProbeEstimator(DiscreteProblem& problem, std::span<const DiscreteProbe> probes);

  // Estimates the probes of the present iterate. Data indicators are listed only for a probe that
  // has a tolerance.
  std::span<const ProbeEstimate> Estimate(const GlobalEstimate& global,
                                          std::span<const std::optional<double>> tolerances);

  std::span<const ProbeEstimate> last() const { return last_; }
  // Adds a multiple of a probe's indicators from the last estimate to a vector on the enlarged set.
  void AddIndicators(size_t probe, double weight, std::span<double> sum) const;

 private:
  // These are sums of the products.
  struct Sums {
    double net = 0;      // With their signs.
    double gross = 0;    // Without.
    double scatter = 0;  // The root of the sum of their squares.
    double noise = 0;    // The part of `gross` that an exact solve would not have.
  };

  void ApproximateError();
  void EstimateData();
  Sums Multiply(size_t probe, std::span<double> products) const;
  double Noise(std::span<double> products) const;
  double SafetyFactor(const GlobalEstimate& global) const;

  DiscreteProblem& problem_;
  std::span<const DiscreteProbe> probes_;
  std::optional<Preconditioner> preconditioner_;
  std::span<double> error_;  // The solution's, on the enlarged set.
  std::vector<ProbeEstimate> last_;
};

}  // namespace stave::wavelet
