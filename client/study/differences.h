// The Jacobian of a model that is computed only to a tolerance, by central differences.
#pragma once

#include <Eigen/Core>
#include <vector>

#include "absl/status/statusor.h"
#include "client/study/least_squares.h"
#include "client/study/sensitivity.h"

namespace stave::client {

inline Eigen::Map<const Eigen::VectorXd> AsVector(const std::vector<double>& values) {
  return {values.data(), std::ssize(values)};
}

// Whether the error is one after which no other parameters are worth trying.
bool EndsSearch(const absl::Status& status);

// Remembers the steps that worked, for the next point.
class Differences {
 public:
  explicit Differences(const LeastSquaresProblem& problem);

  // `centre` is the misfit at `values`.
  absl::StatusOr<Jacobian> At(const std::vector<double>& values, const Misfit& centre,
                              double tolerance);
  // The tolerance has become smaller by this factor, so narrower steps may do.
  void Tighten(double factor);

 private:
  // What a step is a share of.
  double Scale(const std::vector<double>& values, int k) const;

  const LeastSquaresProblem& problem_;
  std::vector<double> shares_;
};

}  // namespace stave::client
