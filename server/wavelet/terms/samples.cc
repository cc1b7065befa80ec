#include "server/wavelet/terms/samples.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "server/base/lanes.h"
#include "server/mesh/quadrature.h"

namespace stave::wavelet {

void PointBatch::Grow() {
  values_.resize(std::max<size_t>(64, 2 * values_.size()));
  for (std::vector<double>& axis : axes_) axis.resize(values_.size());
}

void PointBatch::AddRule(const Patch& patch) {
  const QuadratureRule& rule = SimplexRule(patch.dimension());
  while (size_ + rule.size > values_.size()) Grow();
  std::array<Point, kMaxCorners> corners = {};
  const int opposite = patch.opposite();
  for (int corner = 0, k = 0; corner <= patch.simplex.dimension; ++corner) {
    if (corner != opposite) corners[k++] = patch.simplex.corners[corner];
  }
  // From the first corner, so that a side along an axis has its points exactly on it.
  for (int axis = 0; axis < kMaxDimension; ++axis) {
    double* const to = &axes_[axis][size_];
    const double origin = corners[0][axis];
    const Point edges = {corners[1][axis] - origin, corners[2][axis] - origin,
                         corners[3][axis] - origin};
    for (int k = 0; k < rule.size; ++k) {
      const Barycentric& at = rule.points[k];
      to[k] = origin + (at[1] * edges[0] + at[2] * edges[1] + at[3] * edges[2]);
    }
  }
  size_ += rule.size;
}

void PointBatch::Add(const TaggedSimplex& simplex, size_t count,
                     const std::array<const double*, 3>& at) {
  constexpr size_t kLanes = sizeof(Lanes4) / sizeof(double);
  while (size_ + count + kLanes > values_.size()) Grow();
  Vectorised([&simplex, count, at, this] {
    for (int axis = 0; axis < kMaxDimension; ++axis) {
      double* const to = &axes_[axis][size_];
      const double origin = simplex.corners[0][axis];
      const Point edges = {simplex.corners[1][axis] - origin, simplex.corners[2][axis] - origin,
                           simplex.corners[3][axis] - origin};
      for (size_t k = 0; k < count; k += kLanes) {
        Store(origin + (Load4(at[0] + k) * edges[0] + Load4(at[1] + k) * edges[1] +
                        Load4(at[2] + k) * edges[2]),
              to + k);
      }
    }
  });
  size_ += count;
}

std::span<double> PointBatch::Evaluate(const MeshedDomain& domain, const Formula& formula,
                                       std::span<const double> times, std::string_view name) {
  const std::span<double> values = std::span(values_).first(size_);
  if (values.empty()) return values;
  Samples samples = {times};
  for (int axis = 0; axis < kMaxDimension; ++axis)
    samples.x[axis] = std::span(axes_[axis]).first(size_);
  formula.Evaluate(samples, values);
  if (std::isfinite(std::reduce(values.begin(), values.end()))) return values;
  for (size_t k = 0; k < size_; ++k) {
    if (!std::isfinite(values[k]))
      values[k] = domain.ValueNear(formula, times[k % times.size()], at(k), name);
  }
  return values;
}

// A Kronecker sequence in the cube, whose sorted coordinates' gaps are uniform on the simplex.
Barycentric ScatteredPoint(int dimension, uint64_t seed, int k) {
  constexpr std::array<Point, kMaxCorners> kSteps = {
      Point{}, Point{0.6180339887}, Point{0.7548776662, 0.5698402910},
      Point{0.8191725134, 0.6710436067, 0.5497004779}};
  Barycentric cuts = {1, 1, 1, 1};
  for (int axis = 0; axis < dimension; ++axis) {
    seed = (seed ^ (seed >> 29)) * 0x9e3779b97f4a7c15 + 0x632be59bd9b4e019;
    const double place = static_cast<double>(seed >> 11) * 0x1p-53 + k * kSteps[dimension][axis];
    cuts[axis] = place - std::floor(place);
  }
  std::ranges::sort(cuts);
  return {cuts[0], cuts[1] - cuts[0], cuts[2] - cuts[1], cuts[3] - cuts[2]};
}

}  // namespace stave::wavelet
