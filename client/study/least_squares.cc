#include "client/study/least_squares.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <unsupported/Eigen/LevenbergMarquardt>
#include <utility>

#include "client/base/try.h"
#include "client/study/differences.h"
#include "client/study/sensitivity.h"

namespace stave::client {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr int kMaxSteps = 40;
constexpr int kMaxRefusals = 12;      // Trial steps in a row that do not lower the residual.
constexpr double kSmallStep = 0.5;    // In standard errors. The last step is taken without a solve.
constexpr double kSmallShift = 0.25;  // What a tighter solve may move, in standard errors.
constexpr double kCheckFactor = 4;    // How much tighter that solve is.
constexpr double kTightening = 8;

double Rms(const VectorXd& values) {
  return values.stableNorm() / std::sqrt(static_cast<double>(values.size()));
}

// The search moves x, where a parameter is knee * sinh(x0 + x). That is its logarithm wherever it
// is well above the knee, so a guess may be off by a large factor, and yet it can pass through 0.
class Coordinates {
 public:
  explicit Coordinates(const std::vector<double>& guess)
      : knees_(AsVector(guess).cwiseAbs() / 100) {
    knees_ = (knees_.array() > 0).select(knees_, 1);
  }

  VectorXd Of(const std::vector<double>& values) const {
    return AsVector(values).cwiseQuotient(knees_).unaryExpr([](double v) { return std::asinh(v); });
  }
  std::vector<double> ValuesAt(const VectorXd& x) const {
    const VectorXd values = knees_.array() * x.array().sinh();
    return {values.begin(), values.end()};
  }
  VectorXd SlopesAt(const VectorXd& x) const { return knees_.array() * x.array().cosh(); }

 private:
  VectorXd knees_;
};

struct Iterate {
  std::vector<double> values;
  Misfit misfit;
  Jacobian jacobian;
};

absl::StatusOr<Misfit> MisfitAt(const LeastSquaresProblem& problem,
                                const std::vector<double>& values, double tolerance) {
  return problem.model({values}, tolerance)[0];
}

// Whether the Gauss-Newton step would change the curves by less than the data's noise allows one to
// see, or than the model's own error.
bool IsSettled(const Iterate& at) {
  const VectorXd residuals = AsVector(at.misfit.residuals);
  const VectorXd change = at.jacobian.columns * (Sensitivity(at.jacobian).inverse * residuals);
  return change.stableNorm() <=
         std::max(kSmallStep * Rms(residuals - change), AsVector(at.misfit.bars).stableNorm());
}

// The model as Eigen's Levenberg-Marquardt calls it, from the iterate on. A negative return ends
// the search. Each parameter has a further row, of the size of its column's error, which damps the
// steps in directions that only that error makes visible.
class Search : public Eigen::DenseFunctor<double> {
 public:
  Search(const LeastSquaresProblem& problem, Differences& differences, double tolerance,
         Iterate& at)
      : DenseFunctor(static_cast<int>(at.values.size()),
                     static_cast<int>(at.values.size() + at.misfit.residuals.size())),
        problem_(problem),
        differences_(differences),
        tolerance_(tolerance),
        coordinates_(problem.guess),
        origin_(coordinates_.Of(at.values)),
        at_(at) {}

  // Leaves the iterate at the best point, with its Jacobian, and says whether it has settled.
  absl::StatusOr<bool> Run() {
    Eigen::LevenbergMarquardt<Search> solver(*this);
    solver.setExternalScaling(true);
    solver.diag() = VectorXd::Ones(inputs());
    solver.setFactor(1);  // The first step changes no parameter by more than a factor of e.
    solver.setFtol(0);
    solver.setXtol(0);
    solver.setMaxfev(std::numeric_limits<int>::max());
    VectorXd x = VectorXd::Zero(inputs());
    solver.minimize(x);
    if (status_.ok() && moved_) status_ = Differentiate();
    STAVE_TRY(status_);
    return IsSettled(at_);
  }

  int operator()(const VectorXd& x, VectorXd& residuals) {
    residuals.setZero();
    if (std::exchange(started_, true)) {
      if (++refusals_ > kMaxRefusals) return -1;
      const std::vector<double> values = coordinates_.ValuesAt(origin_ + x);
      absl::StatusOr<Misfit> misfit = MisfitAt(problem_, values, tolerance_);
      if (EndsSearch(misfit.status())) {
        status_ = misfit.status();
        return -1;
      }
      if (!misfit.ok()) {  // So much worse that the step is cut to a tenth.
        residuals.head(rows()) = 100 * AsVector(at_.misfit.residuals);
        return 0;
      }
      trial_ = {values, *std::move(misfit)};
    }
    residuals.head(rows()) = AsVector((refusals_ > 0 ? trial_ : at_).misfit.residuals);
    return 0;
  }

  // Called at the start, and after each trial step that was accepted.
  int df(const VectorXd& x, MatrixXd& matrix) {  // NOLINT(readability-identifier-naming): Eigen's.
    if (std::exchange(refusals_, 0) > 0) {
      at_ = std::move(trial_);
      if (problem_.progress) problem_.progress(at_.values, Rms(AsVector(at_.misfit.residuals)));
    }
    status_ = Differentiate();
    if (!status_.ok() || IsSettled(at_) || ++steps_ > kMaxSteps) return -1;
    matrix.setZero();
    matrix.topRows(rows()) = at_.jacobian.columns * coordinates_.SlopesAt(origin_ + x).asDiagonal();
    for (int k = 0; k < inputs(); ++k) {
      const double length = matrix.col(k).stableNorm();
      matrix(rows() + k, k) = length > 0 ? at_.jacobian.errors[k] * length : 1;
    }
    return 0;
  }

 private:
  int rows() const { return values() - inputs(); }

  absl::Status Differentiate() {
    at_.jacobian = STAVE_TRY(differences_.At(at_.values, at_.misfit, tolerance_));
    moved_ = false;
    return absl::OkStatus();
  }

  const LeastSquaresProblem& problem_;
  Differences& differences_;
  const double tolerance_;
  const Coordinates coordinates_;
  const VectorXd origin_;
  Iterate& at_;
  Iterate trial_;
  absl::Status status_;
  bool started_ = false;
  bool moved_ = true;
  int refusals_ = 0;
  int steps_ = 0;
};

// The variance of each residual, from the others of its curve.
VectorXd Variances(const std::vector<int>& curves, const VectorXd& residuals, int rank) {
  const int count = std::ranges::max(curves) + 1;
  VectorXd squares = VectorXd::Zero(count);
  VectorXd rows = squares;
  for (int i = 0; i < residuals.size(); ++i) {
    squares[curves[i]] += residuals[i] * residuals[i];
    rows[curves[i]] += 1;
  }
  const double freedom = 1 - rank / rows.sum();
  VectorXd variances(residuals.size());
  for (int i = 0; i < residuals.size(); ++i) {
    variances[i] = squares[curves[i]] / (freedom * rows[curves[i]]);
  }
  return variances;
}

struct Verdict {
  LeastSquaresFit fit;
  bool sharp = true;  // A tighter tolerance would not change it.
};

// Takes the last Gauss-Newton step from the tighter of two misfits at the iterate.
Verdict Conclude(const LeastSquaresProblem& problem, const Iterate& at, const Misfit& tight,
                 bool settled) {
  const Sensitivity sensitivity(at.jacobian);
  const VectorXd before = AsVector(tight.residuals);
  const VectorXd best = -sensitivity.inverse * before;
  const VectorXd step = settled ? best : VectorXd::Zero(best.size());
  const VectorXd residuals = before + at.jacobian.columns * step;
  const VectorXd variances = Variances(problem.curves, residuals, sensitivity.rank);
  const VectorXd standard = (sensitivity.inverse.cwiseAbs2() * variances).cwiseSqrt();
  VectorXd shift = (sensitivity.inverse * (before - AsVector(at.misfit.residuals))).cwiseAbs();
  // Without a tighter solve to compare with, only the bars say what the model's error can do.
  if (tight.tolerance >= at.misfit.tolerance) {
    shift = sensitivity.inverse.cwiseAbs() * AsVector(tight.bars);
  }
  // The step is as uncertain as the Jacobian, and all of it is if it was not taken.
  shift += (settled ? at.jacobian.errors.maxCoeff() : 1) * best.cwiseAbs();
  Verdict verdict = {.fit = {.residuals = {residuals.begin(), residuals.end()},
                             .residual = Rms(residuals),
                             .model_error = Rms(AsVector(tight.bars)),
                             .converged = settled}};
  for (int k = 0; k < step.size(); ++k) {
    const bool seen = sensitivity.has_effect[k] && sensitivity.rivals[k].empty();
    verdict.fit.parameters.push_back({.value = at.values[k] + step[k],
                                      .error = seen ? std::hypot(standard[k], shift[k]) : INFINITY,
                                      .has_effect = sensitivity.has_effect[k],
                                      .rivals = sensitivity.rivals[k]});
    // What is unseen stays so at any tolerance once the bars are far below the data's noise.
    constexpr double kFarBelow = 0.01;
    verdict.sharp &= seen ? shift[k] <= kSmallShift * standard[k]
                          : Rms(AsVector(at.misfit.bars)) <= kFarBelow * verdict.fit.residual;
  }
  return verdict;
}

}  // namespace

absl::StatusOr<LeastSquaresFit> FitLeastSquares(const LeastSquaresProblem& problem) {
  double tolerance = problem.tolerance;
  Iterate at = {problem.guess, STAVE_TRY(MisfitAt(problem, problem.guess, tolerance))};
  if (problem.progress) problem.progress(at.values, Rms(AsVector(at.misfit.residuals)));
  Differences differences(problem);
  for (;;) {
    const bool settled = STAVE_TRY(Search(problem, differences, tolerance, at).Run());
    // A solve often does better than it is asked to, and the check must do better still.
    const double reached = std::clamp(at.misfit.tolerance, tolerance / kTightening, tolerance);
    absl::StatusOr<Misfit> tight = MisfitAt(problem, at.values, reached / kCheckFactor);
    if (EndsSearch(tight.status())) return tight.status();
    const Verdict verdict = Conclude(problem, at, tight.ok() ? *tight : at.misfit, settled);
    const double next = std::max(reached / kCheckFactor, problem.tightest_tolerance);
    const bool can_tighten =
        tight.ok() && tight->tolerance <= next && tolerance > problem.tightest_tolerance;
    if (!can_tighten || (settled && verdict.sharp)) return verdict.fit;
    differences.Tighten(tolerance / next);
    tolerance = next;
    at.misfit = *std::move(tight);
  }
}

}  // namespace stave::client
