#include "server/marching/first_mesh.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "server/marching/corners.h"
#include "server/marching/graded_grid.h"
#include "server/marching/tuning/tuning.h"

namespace stave::marching {
namespace {

double Gap(const BoundingBox& box, const Point& point) {
  Point nearest = point;
  for (int axis = 0; axis < kMaxDimension; ++axis) {
    nearest[axis] = std::clamp(point[axis], box.low[axis], box.high[axis]);
  }
  return Distance(nearest, point);
}

double Smallest(const Point& sizes, int dimension) {
  double least = kInfinity;
  for (int axis = 0; axis < dimension; ++axis)
    least = sizes[axis] > 0 ? std::min(least, sizes[axis]) : least;
  return least;
}

struct Focus {
  Point at;
  double size;  // Of the cells there, for the sake of the loads.
  double lag;
  double slack = tuning::kGradingSlack;
};

std::vector<Focus> FociOf(const Model& model, const Timetable& timetable,
                          const Features& features) {
  constexpr size_t kMostFoci = 64;
  const Problem& problem = model.problem;
  std::vector<Focus> foci;
  bool everywhere = problem.probes.empty();
  for (const Probe& probe : problem.probes) {
    everywhere |=
        probe.quantity == Probe::Quantity::kMaximum || probe.quantity == Probe::Quantity::kMinimum;
    if (!probe.at) continue;
    Focus& focus = foci.emplace_back(Focus{*probe.at, kInfinity, timetable.Lag(probe)});
    for (const Feature& spot : features.spots) {
      focus.size =
          std::min(focus.size, Smallest(spot.size, problem.dimension) + Gap(spot.box, focus.at));
    }
  }
  for (size_t k = 0; everywhere && k < features.spots.size(); ++k) {
    const auto& [box, size] = features.spots[k];
    foci.push_back({Midpoint(box.low, box.high), Smallest(size, problem.dimension), kInfinity});
  }
  foci.resize(std::min(foci.size(), kMostFoci));
  std::vector<std::pair<double, Focus>> corners;
  for (const auto& [at, cell_size] : SingularCorners(problem)) {
    double gap = kInfinity;
    for (const Probe& probe : problem.probes) {
      const double distance = probe.at ? Distance(*probe.at, at) : kInfinity;
      if (distance > 1e-6 * cell_size) gap = std::min(gap, distance);
    }
    const double size =
        std::min(tuning::kCellOverGivenCell * cell_size, tuning::kCellOverProbeGap / 4 * gap);
    corners.emplace_back(gap, Focus{at, size, kInfinity, 2});
  }
  std::ranges::stable_sort(corners, {}, &std::pair<double, Focus>::first);
  for (size_t k = 0; k < std::min(corners.size(), kMostFoci / 2); ++k)
    foci.push_back(corners[k].second);
  return foci;
}

// A given mesh is bisected only towards the probes, singular corners, and loads where an extreme
// may lie.
void Grade(const Workspace& workspace, const Model& model, const std::vector<Focus>& foci,
           MeshTree& tree) {
  const Problem& problem = model.problem;
  const Hierarchy& hierarchy = tree.hierarchy();
  const int most = 3 * hierarchy.cell_count() + tuning::kMostFirstBisections;
  for (int first = 0; first < hierarchy.cell_count() && hierarchy.cell_count() < most;) {
    std::vector<CellChange> changes;
    for (; first < hierarchy.cell_count(); ++first) {
      if (hierarchy.split_of(first) >= 0) continue;
      const Cell cell = hierarchy.cell(first);
      const Simplex simplex = {problem.dimension + 1, hierarchy.simplex(cell).corners};
      const double longest = simplex.LongestEdge();
      const BoundingBox bounds = simplex.Bounds();
      const auto wants = [&](const Focus& focus) {
        const double diameter = longest / focus.slack;
        const double gap = Gap(bounds, focus.at);
        if (gap >= diameter || diameter < 1e-8 * Distance(focus.at, {})) return false;
        const Point depths = Depths(model, tree.material(cell.root), simplex.Centre(), focus.lag);
        return gap + std::min(focus.size,
                              tuning::kCellOverDepth * Smallest(depths, problem.dimension)) <
               diameter;
      };
      if (std::ranges::any_of(foci, wants)) changes.push_back({first, 0, 1});
    }
    tree.Apply(workspace, changes);
  }
}

}  // namespace

std::unique_ptr<MeshTree> FirstMesh(const Workspace& workspace, const Model& model,
                                    const Timetable& timetable) {
  const Problem& problem = model.problem;
  const Features features = FindFeatures(model);
  double lag = problem.probes.empty() ? tuning::kLagOfInterval * model.end : kInfinity;
  for (const Probe& probe : problem.probes) lag = std::min(lag, timetable.Lag(probe));
  auto tree = std::make_unique<MeshTree>(problem, GradedLines(model, features, lag));
  // With joined sides, the hierarchy does not know where its cells are.
  if (tree->lines().empty() && problem.twins.empty()) {
    Grade(workspace, model, FociOf(model, timetable, features), *tree);
  }
  const Hierarchy& hierarchy = tree->hierarchy();
  // On a handful of cells, two degrees may agree by symmetry, and all vertices may be held.
  while (hierarchy.cell_count() - hierarchy.split_count() <
         tuning::kFewestCells[problem.dimension - 1]) {
    std::vector<CellChange> changes;
    for (int cell = 0; cell < hierarchy.cell_count(); ++cell) {
      if (hierarchy.split_of(cell) < 0) changes.push_back({cell, 0, 1});
    }
    tree->Apply(workspace, changes);
  }
  const int cells = hierarchy.cell_count() - hierarchy.split_count();
  const bool few = cells <= tuning::kFewCells[problem.dimension - 1];
  tree->SetDegree((model.sharp && problem.dimension < 3) || !few
                      ? 2
                      : tuning::kFirstDegree[problem.dimension - 1]);
  return tree;
}

}  // namespace stave::marching
