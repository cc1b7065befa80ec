#include "server/wavelet/space/shapes.h"

#include "server/mesh/point_arithmetic.h"

namespace stave {

Shapes::Number Shapes::NumberOf(TaggedSimplex simplex) {
  for (int corner = simplex.dimension; corner >= 0; --corner) {
    simplex.corners[corner] = vectors::Minus(simplex.corners[corner], simplex.corners[0]);
  }
  const Key key = {simplex.corners, simplex.root, simplex.tag, simplex.sides};
  if (const auto known = numbers_.find(key); known != numbers_.end()) return known->second;
  if (shapes_.size() == kNone) return kNone;
  shapes_.push_back({simplex});
  return numbers_[key] = static_cast<Number>(shapes_.size() - 1);
}

Shapes::Number Shapes::HalfOf(Number whole, int half) {
  if (whole == kNone) return kNone;
  if (shapes_[whole].halves[half] == kUnknown) {
    const Number number = NumberOf(Half(shapes_[whole].simplex, half));
    shapes_[whole].halves[half] = number;
  }
  return shapes_[whole].halves[half];
}

void Shapes::Update(const Hierarchy& hierarchy) {
  constexpr std::array<Point, kMaxCorners> kReference = {
      {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (auto next = static_cast<int>(of_split_.size()); next < hierarchy.split_count(); ++next) {
    const auto& [cell, number, vertex] = hierarchy.split(next);
    const int half = number - hierarchy.root_cell_count();
    of_split_.push_back(half < 0 ? NumberOf({kReference, cell.root, cell.dimension, cell.tag})
                                 : HalfOf(of_split_[half / 2], half % 2));
  }
}

int64_t Shapes::bytes() const {
  return static_cast<int64_t>(shapes_.capacity() * sizeof(Shape) +
                              numbers_.capacity() * (sizeof(Key) + 8) +
                              of_split_.size() * sizeof(Number));
}

}  // namespace stave
