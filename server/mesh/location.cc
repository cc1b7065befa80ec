#include "server/mesh/location.h"

#include <algorithm>
#include <cmath>

namespace stave {
namespace {

// How far the rounding of the input may put a point outside its cell, in barycentric coordinates.
constexpr double kRoundedWeight = 1e-6;

double LeastWeight(const Barycentric& weights, int dimension) {
  return *std::min_element(weights.begin(), weights.begin() + dimension + 1);
}

}  // namespace

BoxTree RootTree(const Hierarchy& hierarchy) {
  std::vector<BoundingBox> boxes;
  boxes.reserve(hierarchy.root_cell_count());
  for (int cell = 0; cell < hierarchy.root_cell_count(); ++cell) {
    const auto [low, high] = Bounds(hierarchy.simplex(hierarchy.cell(cell)));
    constexpr double kMargin = kMaxDimension * kRoundedWeight;
    boxes.push_back({Between(low, high, -kMargin), Between(high, low, -kMargin)});
  }
  return BoxTree(boxes);
}

std::vector<Located> Locate(const Hierarchy& hierarchy, std::span<const int> roots,
                            const Point& point) {
  const int dimension = hierarchy.dimension();
  if (!std::isfinite(point[0] + point[1] + point[2])) return {};
  Located best = {-1, {-kRoundedWeight}};
  for (const int root : roots) {
    const Barycentric weights = BarycentricOf(hierarchy.simplex(hierarchy.cell(root)), point);
    if (LeastWeight(weights, dimension) > LeastWeight(best.weights, dimension))
      best = {root, weights};
    if (LeastWeight(weights, dimension) >= 0) break;
  }
  if (best.cell < 0) return {};
  double sum = 0;
  for (double& weight : best.weights) sum += weight = std::max(weight, 0.0);
  for (double& weight : best.weights) weight /= sum;

  std::vector<Located> chain = {best};
  for (int split = 0; (split = hierarchy.split_of(chain.back().cell)) >= 0;) {
    const Cell& parent = hierarchy.split(split).cell;
    Barycentric old = chain.back().weights;
    const int half = old[0] >= old[parent.tag] ? 0 : 1;
    const double shared = std::min(old[0], old[parent.tag]);
    old[0] -= shared;
    old[parent.tag] -= shared;
    Barycentric weights = {};
    for (int corner = 0; corner <= dimension; ++corner) {
      weights[corner] = corner == parent.tag ? 2 * shared : old[parent.ParentCorner(half, corner)];
    }
    chain.push_back({hierarchy.half_of(split, half), weights});
  }
  return chain;
}

}  // namespace stave
