#include "server/marching/space/locator.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "server/mesh/point_arithmetic.h"

namespace stave::marching {
namespace {

// Relative to the size of the coordinates.
constexpr double kRoundingSlack = 1e-7;

BoundingBox Widened(BoundingBox box) {
  const double slack = kRoundingSlack * (vectors::Length(box.low) + vectors::Length(box.high));
  for (int axis = 0; axis < kMaxDimension; ++axis) {
    box.low[axis] -= slack;
    box.high[axis] += slack;
  }
  return box;
}

std::vector<BoundingBox> CellBoxes(const Mesh& mesh) {
  std::vector<BoundingBox> boxes;
  boxes.reserve(mesh.cell_count);
  for (int cell = 0; cell < mesh.cell_count; ++cell) {
    boxes.push_back(Widened(mesh.Bounds(mesh.pieces[cell])));
  }
  return boxes;
}

// The cell that is nearest to a point, among those that it is shown.
class NearestCell {
 public:
  NearestCell(const Mesh& mesh, const Point& point) : mesh_(mesh), point_(point) {}

  void Consider(int cell) {
    const Piece& piece = mesh_.pieces[cell];
    Barycentric weights = piece.curved >= 0 ? mesh_.curved[piece.curved].Inverse(point_)
                                            : piece.simplex.Barycentric(point_);
    const bool inside = *std::min_element(weights.begin(), weights.end()) >= 0;
    double sum = 0;
    for (double& weight : weights) sum += weight = std::max(weight, 0.0);
    for (double& weight : weights) weight /= sum;
    const double distance =
        inside && piece.curved < 0 ? 0 : Distance(mesh_.At(piece, weights), point_);
    if (distance < distance_ || (distance == distance_ && cell < place_.cell)) {
      distance_ = distance;
      place_ = {cell, weights};
    }
  }

  const Place& place() const { return place_; }
  double distance() const { return distance_; }

 private:
  const Mesh& mesh_;
  Point point_;
  Place place_;
  double distance_ = std::numeric_limits<double>::infinity();
};

}  // namespace

Place Locate(const Mesh& mesh, const Point& point) {
  NearestCell nearest(mesh, point);
  for (const bool everywhere : {false, true}) {
    for (int cell = 0; cell < mesh.cell_count; ++cell) {
      if (everywhere || Widened(mesh.Bounds(mesh.pieces[cell])).Contains(point)) {
        nearest.Consider(cell);
      }
    }
    if (std::isfinite(nearest.distance())) break;
  }
  return nearest.place();
}

Locator::Locator(const Mesh& mesh) : mesh_(mesh), tree_(CellBoxes(mesh)) {}

std::optional<Place> Locator::Find(const Point& point) const {
  NearestCell nearest(mesh_, point);
  for (const int cell : tree_.ItemsAt(point)) nearest.Consider(cell);
  const BoundingBox& all = tree_.node(0).bounds;
  if (!(nearest.distance() <= kRoundingSlack * Distance(all.low, all.high))) return std::nullopt;
  return nearest.place();
}

}  // namespace stave::marching
