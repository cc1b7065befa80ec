#include "server/marching/estimate/marking.h"

#include <algorithm>
#include <cmath>

#include "server/mesh/point_arithmetic.h"

namespace stave::marching {
namespace {

// Below this, the rounding of the coordinates would spoil a cell's shape.
bool CanBisect(const Mesh& mesh, int cell) {
  const Piece& piece = mesh.pieces[cell];
  const Jacobian jacobian = mesh.JacobianAt(piece, Centroid(mesh.dimension));
  const Point centre = piece.simplex.Centre();
  double steepest = 0;
  for (const Point& gradient : jacobian.gradients) {
    for (int axis = 0; axis < mesh.dimension; ++axis) {
      steepest = std::max(steepest, std::abs(gradient[axis] * centre[axis]));
    }
  }
  return steepest < 1e10 && mesh.generations[cell] < 60 * mesh.dimension &&
         piece.simplex.LongestEdge() > 1e3 * kSmallestLength;
}

class Marker {
 public:
  Marker(const Mesh& mesh, const Model& model)
      : mesh_(mesh), model_(model), changes_(mesh.cell_count) {}

  void MarkSpace(const Target& target, double allowed) {
    const Bar& bar = *target.bar;
    const double needed = std::pow(allowed / bar.space, target.squared ? 2 : 1);
    const double wanted = std::clamp(1 - tuning::kUnmarkedShare * needed, tuning::kLeastMarked,
                                     tuning::kMostMarked[mesh_.dimension - 1]);
    double marked = 0;
    for (const Indicator& indicator : bar.cells) {
      if (marked >= wanted) break;
      marked += indicator.share;
      Improve(indicator, indicator.share / needed);
    }
  }

  void Bisect(int cell, int times) {
    if (CanBisect(mesh_, cell)) {
      changes_[cell].bisections = std::max(changes_[cell].bisections, static_cast<int16_t>(times));
    }
  }

  std::vector<CellChange> Changes() const {
    std::vector<CellChange> changes;
    for (int cell = 0; cell < mesh_.cell_count; ++cell) {
      const auto& [unused, raise, bisections] = changes_[cell];
      if (raise > 0 || bisections > 0) changes.push_back({mesh_.numbers[cell], raise, bisections});
    }
    return changes;
  }

 private:
  // `excess` is the cell's own error over all that is allowed. A negative decay is unknown.
  void Improve(const Indicator& indicator, double excess) {
    const int dimension = mesh_.dimension;
    const int degree = mesh_.degrees[indicator.cell];
    const int usual = model_.sharp ? 3 : tuning::kUsualDegree[dimension - 1];
    const double slow = degree == 2 && !model_.sharp ? tuning::kSlowDecayOfQuadratics
                        : degree < usual             ? tuning::kSlowDecay
                                                     : tuning::kSlowDecayAtHighDegree;
    const bool smooth = indicator.decay < 0 ? degree < usual : indicator.decay < slow;
    if (smooth && degree < tuning::kHighestDegree[dimension - 1]) {
      const bool twice = dimension < 3 && degree + 2 <= usual + 1 && excess > 2;
      changes_[indicator.cell].raise =
          std::max<int16_t>(changes_[indicator.cell].raise, twice ? 2 : 1);
      return;
    }
    // So many bisections halve a cell. At a singular corner one halving gains little.
    const int halvings = excess > tuning::kDeepExcess && dimension < 3 ? 2 : 1;
    Bisect(indicator.cell, dimension == 3 && excess < 0.02 ? 2 : halvings * dimension);
  }

  const Mesh& mesh_;
  const Model& model_;
  std::vector<CellChange> changes_;
};

// The factor on an accuracy that brings an error, which is proportional to it, well within bounds.
double Tightening(double error, double allowed) {
  return error > allowed ? std::clamp(0.5 * allowed / error, 0.02, 0.4) : 1;
}

}  // namespace

Plan Mark(const Mesh& mesh, const Model& model, const Roughness& roughness, const Fronts& fronts,
          const Accuracy& accuracy, std::span<const Target> targets, bool& exhausted) {
  Marker marker(mesh, model);
  // Narrower ramps need smaller cells first.
  const double least_smoothing =
      std::min(accuracy.smoothing, tuning::kRampOverSpacing * fronts.spacing / accuracy.range);
  const bool ramps_wait = least_smoothing > accuracy.smoothing / 2;
  double time = 1;
  double data = 1;
  for (const Target& target : targets) {
    const Bar& bar = *target.bar;
    if (!(bar.total() > target.allowed) || bar.total() < 10 * bar.rounding) continue;
    // The rest need not be finer than what the next mesh can reach.
    const double reach = std::max(target.allowed, tuning::kSpaceGainOfAStep * bar.space);
    time = std::min(time, Tightening(bar.time, tuning::kTimeShare * reach));
    data = std::min(data, Tightening(bar.data, tuning::kDataShare * reach));
    const double rest = std::min(bar.time, tuning::kTimeShare * target.allowed) +
                        std::min(bar.data, tuning::kDataShare * target.allowed);
    double allowed = std::max(target.allowed - rest - bar.rounding, bar.rounding);
    if (ramps_wait && bar.time > target.allowed) allowed = std::min(allowed, bar.space / 2);
    const bool stuck = (accuracy.time <= tuning::kFinestTimeAccuracy && bar.time > bar.space) ||
                       (accuracy.quadrature <= tuning::kFinestQuadratureAccuracy &&
                        roughness.unresolved.empty() && bar.data > bar.space);
    if (bar.space > allowed && !(stuck && bar.time + bar.data > target.allowed)) {
      marker.MarkSpace(target, allowed);
    }
  }
  for (const int cell : roughness.unresolved) {
    if (data < 1) marker.Bisect(cell, mesh.dimension);
  }
  Plan plan = {marker.Changes(), accuracy};
  if (model.sharp) {
    // Across a front the steps are of first order only, and shorter ones soon cost much.
    time = std::max(time, tuning::kTighteningAtFronts);
    plan.accuracy.smoothing = std::max(time * accuracy.smoothing, least_smoothing);
    time = std::pow(time, tuning::kStepsOverRamps);
  }
  plan.accuracy.time = std::max(time * accuracy.time, tuning::kFinestTimeAccuracy);
  plan.accuracy.quadrature =
      std::max(data * accuracy.quadrature, tuning::kFinestQuadratureAccuracy);
  exhausted = plan.changes.empty() && plan.accuracy.time == accuracy.time &&
              plan.accuracy.quadrature == accuracy.quadrature;
  return plan;
}

}  // namespace stave::marching
