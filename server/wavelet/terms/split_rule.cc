#include "server/wavelet/terms/split_rule.h"

namespace stave::wavelet {

const SplitRule& SplitRule::For(const Cell& cell) {
  static const std::array<SplitRule, 6> rules = {SplitRule(1, 1), SplitRule(2, 1), SplitRule(2, 2),
                                                 SplitRule(3, 1), SplitRule(3, 2), SplitRule(3, 3)};
  return rules[cell.dimension * (cell.dimension - 1) / 2 + cell.tag - 1];
}

// On the unit simplex a point's coordinates are its barycentric ones.
SplitRule::SplitRule(int dimension, int tag) : dimension_(dimension), tag_(tag) {
  const TaggedSimplex whole = {.corners = {Point{}, Point{1, 0, 0}, Point{0, 1, 0}, Point{0, 0, 1}},
                               .dimension = static_cast<uint8_t>(dimension),
                               .tag = static_cast<uint8_t>(tag)};
  const QuadratureRule& rule = SimplexRule(dimension);
  for (int half = -1; half < 2; ++half) {
    const TaggedSimplex part = half < 0 ? whole : Half(whole, half);
    for (int q = 0; q < rule.size; ++q, ++size_) {
      const Point point = PointAt(part, rule.points[q]);
      for (int axis = 0; axis < kMaxDimension; ++axis) points_[axis][size_] = point[axis];
      for (int k = 0; k <= dimension; ++k) {
        const int corner = half < 0 ? k : (k == tag ? kMaxCorners : whole.ParentCorner(half, k));
        weights_[size_][corner] = (half < 0 ? -1 : 0.5) * rule.weights[q] * rule.points[q][k];
      }
    }
  }
}

// The ends of the edge each give half of their share to the midpoint.
SplitRule::Change SplitRule::OfConstant(double integral) const {
  Change change = {};
  change[kMaxCorners] = integral / (dimension_ + 1);
  change[0] = change[tag_] = -change[kMaxCorners] / 2;
  return change;
}

}  // namespace stave::wavelet
