#include "client/study/differences.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "client/base/try.h"

namespace stave::client {
namespace {

constexpr double kFirstShare = 0.04;  // A step, as a share of the parameter.
constexpr double kWidestShare = 0.64;
constexpr double kWidestShareOfZero = 1e9;  // A guess of 0 says nothing of the parameter's size.
constexpr double kWidening = 4;
// A change is clear once it is this many times the bars, and is no change at all below the bars.
constexpr double kClear = 30;
// A step is too wide, and is narrowed if it stays clear, once the curvature's error is this share.
constexpr double kTooCurved = 0.02;
constexpr int kMaxAttempts = 16;

struct Quotient {
  Eigen::VectorXd slope;
  double clearance = 0;  // The largest change against its bars.
  double noise = 0;      // The slope's relative error from the bars.
  double curvature = 0;  // And from the step's width.
};

// One-sided if the model refuses one side, as it does a negative conductivity.
absl::StatusOr<Quotient> QuotientOf(const absl::StatusOr<Misfit>& below, const Misfit& centre,
                                    const absl::StatusOr<Misfit>& above, double step) {
  if (EndsSearch(below.status())) return below.status();
  if (EndsSearch(above.status()) || (!below.ok() && !above.ok())) return above.status();
  const Misfit& low = below.ok() ? *below : centre;
  const Misfit& high = above.ok() ? *above : centre;
  const Eigen::VectorXd change = AsVector(high.residuals) - AsVector(low.residuals);
  const Eigen::VectorXd bars = AsVector(high.bars) + AsVector(low.bars);
  const bool central = below.ok() && above.ok();
  Quotient quotient = {.slope = change / (central ? 2 * step : step)};
  const double length = change.stableNorm();
  if (length == 0) return quotient;
  quotient.clearance = change.cwiseAbs().cwiseQuotient(bars).maxCoeff();
  quotient.noise = bars.stableNorm() / length;
  if (central) {
    // The error of a central difference is about the square of the relative second difference.
    const Eigen::VectorXd bend =
        AsVector(high.residuals) + AsVector(low.residuals) - 2 * AsVector(centre.residuals);
    quotient.curvature = std::pow(bend.stableNorm() / length, 2);
  }
  return quotient;
}

}  // namespace

bool EndsSearch(const absl::Status& status) {
  return absl::IsCancelled(status) || absl::IsUnavailable(status);
}

Differences::Differences(const LeastSquaresProblem& problem)
    : problem_(problem), shares_(problem.guess.size(), kFirstShare) {}

double Differences::Scale(const std::vector<double>& values, int k) const {
  constexpr double kLeastShareOfGuess = 0.05;  // For a parameter that passes through 0.
  if (problem_.guess[k] == 0) return 1;
  return std::max(std::abs(values[k]), kLeastShareOfGuess * std::abs(problem_.guess[k]));
}

absl::StatusOr<Jacobian> Differences::At(const std::vector<double>& values, const Misfit& centre,
                                         double tolerance) {
  const Eigen::Index count = std::ssize(values);
  Jacobian jacobian = {.columns = Eigen::MatrixXd::Zero(std::ssize(centre.residuals), count),
                       .errors = Eigen::VectorXd::Zero(count)};
  std::vector<int> open(count);
  std::iota(open.begin(), open.end(), 0);
  std::vector<double> trends(count, 1);  // A step that was narrowed is not widened again.
  for (int attempt = 1; !open.empty(); ++attempt) {
    std::vector<std::vector<double>> sets;
    for (const int k : open) {
      for (const int side : {-1, 1})
        sets.emplace_back(values)[k] += side * shares_[k] * Scale(values, k);
    }
    const std::vector<absl::StatusOr<Misfit>> misfits = problem_.model(sets, tolerance);
    std::vector<int> again;
    for (size_t i = 0; i < open.size(); ++i) {
      const int k = open[i];
      const absl::StatusOr<Quotient> quotient =
          QuotientOf(misfits[2 * i], centre, misfits[2 * i + 1], shares_[k] * Scale(values, k));
      if (EndsSearch(quotient.status()) || (!quotient.ok() && attempt == kMaxAttempts)) {
        return quotient.status();
      }
      const double widest = problem_.guess[k] == 0 ? kWidestShareOfZero : kWidestShare;
      double factor = 1;
      if (!quotient.ok() ||
          (quotient->curvature > kTooCurved && quotient->clearance > kWidening * kClear)) {
        factor = 1 / kWidening;
      } else if (quotient->clearance < kClear && trends[k] >= 1 && shares_[k] < widest) {
        factor = kWidening;
      }
      if (factor != 1 && attempt < kMaxAttempts) {
        shares_[k] *= factor;
        trends[k] = factor;
        again.push_back(k);
      } else if (quotient->clearance > 1) {
        jacobian.columns.col(k) = quotient->slope;
        jacobian.errors[k] = quotient->noise + quotient->curvature;
      }
    }
    open = std::move(again);
  }
  return jacobian;
}

void Differences::Tighten(double factor) {
  for (double& share : shares_) {
    if (factor >= kWidening && share > kFirstShare) share /= kWidening;
  }
}

}  // namespace stave::client
