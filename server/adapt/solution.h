// A finished step's solution, apart from its solver. In the wavelet method's basis, with s = t /
// end,
//
//   u(t, x) = sum over slices, and their vertices, of  coefficient * sigma(s) * phi_vertex(x).
//
// sigma is the slice's three-point wavelet. On level 0 it is 1 - s (index 0) or s (index 1). On
// level l > 0 it is piecewise linear on the grid k / 2^l, with the value 2^(l/2) at k = 2 index +
// 1, minus half of that at the two points beside it (minus all of it at s = 0 or 1), and 0
// elsewhere. phi is the hierarchical basis: in one slice, the value at a vertex is its coefficient
// plus the mean of the values at the two ends of the edge that it bisects.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/point.h"
#include "server/method/expansion.h"
#include "server/method/field.h"
#include "server/method/goal.h"
#include "server/problem/problem.h"

namespace stave {

// Immutable, cheap to copy, and safe to use from many threads.
class Solution {
 public:
  // From `Solver::Save()`. Damaged bytes give DATA_LOSS.
  static absl::StatusOr<Solution> Load(std::shared_ptr<const Problem> problem,
                                       std::string_view saved);

  // The same solution with vertices, slices and initial cells. A solution of the marching method
  // has none until then. It is approximated to 1e-4 of its range, as far as two million samples
  // allow, which can take seconds. `control` can cancel that, or refuse its memory.
  absl::StatusOr<Solution> Expanded(const StepControl& control = {}) const;

  // The initial vertices come first, in the problem's order.
  const std::vector<SolutionVertex>& vertices() const;
  const std::vector<SolutionSlice>& slices() const;
  // The initial cells, with their corners in the order of Maubach's rule: a cell [v0 ... vd] with
  // tag k (d at first) is cut at the midpoint m of v0 and vk into [v0 ... v(k-1), m, v(k+1) ... vd]
  // and [v1 ... vk, m, v(k+1) ... vd], each with tag k - 1, or d after 1.
  const std::vector<Corners>& initial_cells() const;

  // One value per pair of a time and a point. One outside the run or the domain is an error.
  absl::StatusOr<std::vector<double>> Evaluate(std::span<const double> times,
                                               std::span<const Point> points) const;
  absl::StatusOr<Field> FieldAt(double time) const;
  // A probe's point value or mean at other times than its own.
  absl::StatusOr<std::vector<double>> ProbeHistory(int probe, std::span<const double> times) const;
  // The ascending times, 0 and the end among them, between which the solution is linear.
  std::vector<double> Breakpoints() const;

 private:
  struct Data;
  std::shared_ptr<const Data> data_;
};

}  // namespace stave
