// What a Jacobian that is itself uncertain says about the parameters.
//
// Each column is scaled to length 1. A right singular vector whose singular value is within the
// columns' own errors is a direction that the data cannot see. Such directions are left out of the
// pseudo-inverse, and the parameters that take part in them are not determined.
#pragma once

#include <Eigen/Core>
#include <vector>

namespace stave::client {

struct Jacobian {
  Eigen::MatrixXd columns;  // Zero for a parameter that has no visible effect.
  Eigen::VectorXd errors;   // Of each column, relative to its length.
};

struct Sensitivity {
  explicit Sensitivity(const Jacobian& jacobian);

  // The change in the parameters that best explains a change in the data.
  Eigen::MatrixXd inverse;
  int rank = 0;
  std::vector<bool> has_effect;
  // For each parameter, the others that can make up for a change in it.
  std::vector<std::vector<int>> rivals;
};

}  // namespace stave::client
