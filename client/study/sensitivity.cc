#include "client/study/sensitivity.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

namespace stave::client {
namespace {

// A direction is seen if its singular value is this many times the error of the columns along it.
constexpr double kSeenAbove = 2;
// A parameter takes part in an unseen unit direction if its component is at least this.
constexpr double kTakesPart = 0.1;
// The singular values come from the normal matrix, which resolves none below this.
constexpr double kSmallestSingularValue = 1e-6;

}  // namespace

Sensitivity::Sensitivity(const Jacobian& jacobian) {
  const Eigen::Index count = jacobian.columns.cols();
  Eigen::VectorXd scales = Eigen::VectorXd::Zero(count);
  for (Eigen::Index k = 0; k < count; ++k) {
    const double length = jacobian.columns.col(k).stableNorm();
    has_effect.push_back(length > 0);
    if (length > 0) scales[k] = 1 / length;
  }
  const Eigen::MatrixXd scaled = jacobian.columns * scales.asDiagonal();
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> normal(scaled.transpose() * scaled);
  Eigen::MatrixXd seen = Eigen::MatrixXd::Zero(count, count);
  Eigen::MatrixXd unseen = seen;  // The projection onto the unseen directions.
  for (Eigen::Index k = 0; k < count; ++k) {
    const Eigen::VectorXd direction = normal.eigenvectors().col(k);
    const double square = normal.eigenvalues()[k];
    const double error = jacobian.errors.cwiseProduct(direction).norm();
    if (std::sqrt(std::max(square, 0.0)) > std::max(kSeenAbove * error, kSmallestSingularValue)) {
      seen += direction * direction.transpose() / square;
      ++rank;
    } else {
      unseen += direction * direction.transpose();
    }
  }
  inverse = scales.asDiagonal() * seen * scaled.transpose();
  rivals.resize(count);
  for (int k = 0; k < count; ++k) {
    if (!has_effect[k] || unseen(k, k) < kTakesPart * kTakesPart) continue;
    for (int other = 0; other < count; ++other) {
      if (other != k && std::abs(unseen(k, other)) >= kTakesPart * unseen(k, k)) {
        rivals[k].push_back(other);
      }
    }
  }
}

}  // namespace stave::client
