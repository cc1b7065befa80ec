#include "server/marching/time/lazy_solver.h"

#include <cmath>
#include <utility>

namespace stave::marching {

LazySolver::LazySolver(Equation& equation)
    : equation_(equation),
      structure_(equation.Structure(tuning::kSolvesOfAStepper)),
      solver_(structure_),
      reservation_(equation.workspace(), 40 * equation.matrices().mass.size()),
      values_(equation.matrices().mass.size()) {}

void LazySolver::Set(const Linearisation& linearisation, double weight) {
  for (size_t k = 0; k < values_.size(); ++k) {
    values_[k] = linearisation.energy[k] + weight * linearisation.residual[k];
  }
  scales_ = equation_.Diagonal(values_);
  for (double& scale : scales_) scale = scale != 0 ? 1 / std::sqrt(std::abs(scale)) : 0;
  equation_.ClearFixed(scales_);
  fresh_ = false;
}

SparseSolver::Outcome LazySolver::Refresh() {
  if (!std::exchange(fresh_, true)) {
    outcome_ = solver_.Factor(values_, equation_.model().symmetric);
    wasted_ = 0;
  }
  return outcome_;
}

double LazySolver::ResidualNorm(const DenseVector& residual) const {
  return residual.cwiseProduct(scales_).norm();
}

// The generalised conjugate residual method, which lets the matrix be unsymmetric.
bool LazySolver::Iterate(DenseVector& x, double accuracy) {
  constexpr size_t kMostDirections = 25;
  DenseVector residual = x.cwiseProduct(scales_);
  const double goal = accuracy * residual.norm();
  DenseVector solution = DenseVector::Zero(x.size());
  std::vector<std::pair<DenseVector, DenseVector>> directions;
  while (residual.norm() > goal) {
    if (!directions.empty()) ++wasted_;
    if (directions.size() == kMostDirections || wasted_ > structure_.factor_cost()) return false;
    DenseVector direction = (scales_.array() > 0).select(residual.cwiseQuotient(scales_), 0);
    solver_.Solve(direction, accuracy);
    ++solves_;
    DenseVector image = equation_.Times(values_, direction).cwiseProduct(scales_);
    for (const auto& [old, old_image] : directions) {
      const double overlap = old_image.dot(image);
      direction -= overlap * old;
      image -= overlap * old_image;
    }
    const double length = image.norm();
    if (!(length > 0 && std::isfinite(length))) return false;
    const auto& [unit, unit_image] = directions.emplace_back(direction / length, image / length);
    const double part = unit_image.dot(residual);
    solution += part * unit;
    residual -= part * unit_image;
  }
  x = std::move(solution);
  return true;
}

bool LazySolver::Solve(DenseVector& x, double accuracy) {
  const bool worth_a_try = outcome_ == SparseSolver::Outcome::kPositive &&
                           structure_.factor_cost() > tuning::kFactorAlways;
  if (!fresh_ && worth_a_try && Iterate(x, accuracy)) return true;
  if (Refresh() == SparseSolver::Outcome::kSingular) return false;
  ++solves_;
  return solver_.Solve(x, accuracy) >= 0;
}

}  // namespace stave::marching
