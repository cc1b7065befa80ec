#include "server/marching/graded_grid.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "server/marching/tuning/tuning.h"

namespace stave::marching {
namespace {

// What sets the problem's boxes and their faces apart.
class Labels {
 public:
  explicit Labels(const Problem& problem)
      : problem_(problem), origins_(problem), members_(origins_.boxes.count()) {
    for (const BoundaryFacet& facet : problem.facets) {
      conditions_[SideKey(facet.cell, facet.opposite)] = facet.condition;
    }
    std::vector<size_t> per_box(members_.size());
    for (const int box : origins_.box_of_cell) ++per_box[box];
    for (size_t k = 0; k < problem.probes.size(); ++k) {
      const Probe& probe = problem.probes[k];
      for (const auto& [cell, opposite] : probe.facets)
        side_members_[SideKey(cell, opposite)].push_back(k);
      if (probe.cells.size() == problem.cells.size()) continue;
      std::map<int, size_t> counts;
      for (const int cell : probe.cells) ++counts[origins_.box_of_cell[cell]];
      for (const auto& [box, count] : counts) {
        members_[box].push_back(k);
        by_boxes_ &= count == per_box[box];
      }
    }
  }

  // Whether each probe has whole boxes.
  bool by_boxes() const { return by_boxes_; }
  const Boxes& boxes() const { return origins_.boxes; }
  int material(const Point& x) const {
    return problem_.cell_material[origins_.cells[boxes().Number(boxes().Find(x))]];
  }
  // On that side of the box which holds x; -1 if it is insulated.
  int condition(const Point& x, int side) const {
    return Lookup(conditions_, origins_.sides[boxes().Number(boxes().Find(x))][side], -1);
  }

  // Whether anything changes from this box to the next along the axis.
  bool Differ(const BoxIndex& at, int axis) const {
    BoxIndex next = at;
    ++next[axis];
    const int a = boxes().Number(at);
    const int b = boxes().Number(next);
    if (members_[a] != members_[b] ||
        material(boxes().Centre(at)) != material(boxes().Centre(next)))
      return true;
    for (int side = 0; side < 2 * problem_.dimension; ++side) {
      if (side / 2 == axis) continue;
      const int one = origins_.sides[a][side];
      const int other = origins_.sides[b][side];
      if (Lookup(conditions_, one, -1) != Lookup(conditions_, other, -1) ||
          Lookup(side_members_, one, {}) != Lookup(side_members_, other, {})) {
        return true;
      }
    }
    return false;
  }

 private:
  template <class T>
  static T Lookup(const std::map<int, T>& map, int key, T otherwise) {
    const auto found = map.find(key);
    return found == map.end() ? otherwise : found->second;
  }

  const Problem& problem_;
  GridOrigins origins_;
  std::vector<std::vector<size_t>> members_;  // The probes that have each box.
  std::map<int, std::vector<size_t>> side_members_;
  std::map<int, int> conditions_;
  bool by_boxes_ = true;
};

// The given lines across which something changes, and the jumps of formulas.
GridLines NeededLines(const Problem& problem, const Labels& labels, const Features& features) {
  const Boxes& boxes = labels.boxes();
  GridLines lines;
  for (int axis = 0; axis < problem.dimension; ++axis) {
    const std::vector<double>& given = boxes.lines()[axis];
    std::set<double> needed = {given.front(), given.back()};
    for (int box = 0; box < boxes.count(); ++box) {
      const BoxIndex at = boxes.Index(box);
      if (!needed.contains(given[at[axis] + 1]) && labels.Differ(at, axis))
        needed.insert(given[at[axis] + 1]);
    }
    std::vector<double> places = features.jumps[axis];
    // In one dimension, the error at a vertex is the square of that between two.
    for (const Probe& probe : problem.probes) {
      if (probe.at && problem.dimension == 1) places.push_back((*probe.at)[0]);
    }
    for (const double jump : places) {
      const auto above = needed.lower_bound(jump);
      if (above == needed.begin() || above == needed.end()) continue;
      if (std::min(*above - jump, jump - *std::prev(above)) >
          1e-7 * std::abs(jump) + 1e-9 * (*above - *std::prev(above)))
        needed.insert(jump);
    }
    lines.emplace_back(needed.begin(), needed.end());
  }
  return lines;
}

class Grader {
 public:
  Grader(const Model& model, const Labels& labels, const Features& features, double lag)
      : model_(model),
        dimension_(model.problem.dimension),
        labels_(labels),
        features_(features),
        lag_(lag),
        boxes_(NeededLines(model.problem, labels, features)) {
    for (int box = 0; box < boxes_.count(); ++box) {
      for (int side = 0; side < 2 * dimension_; ++side) AddFace(boxes_.Index(box), side);
    }
    for (const Feature& spot : features.spots) {
      const double smallest = std::ranges::min(std::span(spot.size).first(dimension_), {},
                                               [](double s) { return s > 0 ? s : kInfinity; });
      for (int axis = 0; axis < dimension_; ++axis) {
        // Heat spreads from a patch of the boundary as deep as the patch is wide.
        const bool flat = spot.box.low[axis] == spot.box.high[axis];
        Attract(axis, spot.box.low[axis], spot.box.high[axis], flat ? smallest : spot.size[axis]);
      }
    }
  }

  // With a `coarseness` above 1, cells are larger and grow faster.
  GridLines Lines(double coarseness) const {
    GridLines lines;
    for (int axis = 0; axis < dimension_; ++axis) {
      const std::vector<double>& needed = boxes_.lines()[axis];
      std::vector<double>& along = lines.emplace_back(1, needed[0]);
      for (size_t k = 1; k < needed.size(); ++k) Fill(axis, needed[k], coarseness, along);
    }
    return lines;
  }

 private:
  double Width(const BoxIndex& at, int axis) const {
    return boxes_.lines()[axis][at[axis] + 1] - boxes_.lines()[axis][at[axis]];
  }

  void Attract(int axis, double low, double high, double size) {
    const double extent = boxes_.lines()[axis].back() - boxes_.lines()[axis].front();
    if (!(size > 0 && size < extent)) return;
    size = std::max({size, 1e-8 * std::abs(high), 1e-12 * extent});
    double& known = attractors_[axis].try_emplace({low, high}, size).first->second;
    known = std::min(known, size);
  }

  bool IsOuter(const BoxIndex& at, int side) const {
    return at[side / 2] == (side % 2 == 0 ? 0 : boxes_.count(side / 2) - 1);
  }

  double LineOf(const BoxIndex& at, int side) const {
    return boxes_.lines()[side / 2][at[side / 2] + side % 2];
  }

  // The condition on an outer face, or the material beyond an inner one; -1 if heat meets nothing
  // there.
  int Beyond(const BoxIndex& at, int side) const {
    Point x = boxes_.Centre(at);
    if (IsOuter(at, side)) {
      x[side / 2] = LineOf(at, side);
      const int condition = labels_.condition(x, side);
      return condition < 0 ? -1 : 2 * condition + 1;
    }
    const int beyond = labels_.material(boxes_.Centre(Neighbour(at, side)));
    return beyond == labels_.material(x) ? -1 : 2 * beyond;
  }

  static BoxIndex Neighbour(BoxIndex at, int side) {
    at[side / 2] += side % 2 == 0 ? -1 : 1;
    return at;
  }

  bool IsJump(const BoxIndex& at, int side) const {
    return !IsOuter(at, side) &&
           std::ranges::binary_search(features_.jumps[side / 2], LineOf(at, side));
  }

  void AddFace(const BoxIndex& at, int side) {
    const int axis = side / 2;
    const double line = LineOf(at, side);
    const Point centre = boxes_.Centre(at);
    const int beyond = Beyond(at, side);
    if (beyond < 0 && !IsJump(at, side)) return;
    const int material = labels_.material(centre);
    Attract(axis, line, line,
            tuning::kCellOverDepth * Depths(model_, material, centre, lag_)[axis]);
    Point x = centre;
    x[axis] = std::lerp(line, centre[axis], 1e-3);
    const double outflow = (side % 2 == 0 ? -1 : 1) * VelocityAt(model_, material, x)[axis];
    if (outflow > 0 && beyond >= 0) {
      const double layer = ConductivityAt(model_, material, model_.end / 2, x)[axis][axis] /
                           (CapacityAt(model_, material, x) * outflow);
      Attract(axis, line, line, tuning::kCellOverDepth * layer);
    }

    // Where this face ends or meets another, the solution is singular.
    for (int edge = 0; edge < 2 * dimension_; ++edge) {
      if (edge / 2 == axis) continue;
      double width = std::min(Width(at, axis), Width(at, edge / 2));
      if (IsOuter(at, edge)) {
        if (Beyond(at, edge) < 0) continue;
      } else {
        if (Beyond(Neighbour(at, edge), side) == beyond && Beyond(at, edge) < 0 &&
            !IsJump(at, edge))
          continue;
        width = std::min(width, Width(Neighbour(at, edge), edge / 2));
      }
      double size = tuning::kCellOverCorner[dimension_ - 1] * width;
      for (const Probe& probe : model_.problem.probes) {
        if (!probe.at) continue;
        const double gap =
            std::hypot((*probe.at)[axis] - line, (*probe.at)[edge / 2] - LineOf(at, edge));
        if (gap > 1e-6 * width) size = std::min(size, tuning::kCellOverProbeGap * gap);
      }
      Attract(axis, line, line, size);
      Attract(edge / 2, LineOf(at, edge), LineOf(at, edge), size);
    }
  }

  // Adds lines up to `stop`, so that each interval has the same share of the integral of 1 / size.
  void Fill(int axis, double stop, double coarseness, std::vector<double>& lines) const {
    const double extent = boxes_.lines()[axis].back() - boxes_.lines()[axis].front();
    const double growth = tuning::kGrowthOfCells * std::sqrt(coarseness);
    const auto size = [&](double x) {
      double least = extent / tuning::kFewestCellsAcross[dimension_ - 1] * coarseness;
      for (const auto& [span, own] : attractors_[axis]) {
        const double distance = std::max({span.first - x, x - span.second, 0.0});
        least = std::min(least, coarseness * own + growth * distance);
      }
      return least;
    };
    constexpr double kStride = 0.1;
    constexpr size_t kMostStrides = 50'000;
    std::vector<double> walk = {lines.back()};
    while (walk.back() < stop && walk.size() < kMostStrides) {
      walk.push_back(walk.back() + kStride / std::max(1.0, growth) * size(walk.back()));
    }
    const double last = walk[walk.size() - 2];
    const double strides =
        static_cast<double>(walk.size() - 2) + std::min(1.0, (stop - last) / (walk.back() - last));
    const int cells =
        std::max(1, static_cast<int>(std::ceil(strides * kStride / std::max(1.0, growth) - 0.25)));
    for (int k = 1; k < cells; ++k) {
      const double place = strides * k / cells;
      const auto whole = static_cast<size_t>(place);
      lines.push_back(std::lerp(walk[whole], walk[whole + 1], place - static_cast<double>(whole)));
    }
    lines.push_back(stop);
  }

  const Model& model_;
  int dimension_;
  const Labels& labels_;
  const Features& features_;
  double lag_;
  Boxes boxes_;
  // For each axis: stretches, with the size of the cells there. Cells grow away from them.
  std::array<std::map<std::pair<double, double>, double>, kMaxDimension> attractors_;
};

double BoxCount(const GridLines& lines) {
  double count = 1;
  for (const std::vector<double>& along : lines) count *= static_cast<double>(along.size() - 1);
  return count;
}

}  // namespace

GridLines GradedLines(const Model& model, const Features& features, double lag) {
  const Problem& problem = model.problem;
  if (GivenLines(problem).empty()) return {};
  const Labels labels(problem);
  if (!labels.by_boxes()) return {};
  const Grader grader(model, labels, features, lag);
  const double budget =
      std::max<double>(tuning::kMostFirstBoxes[problem.dimension - 1] /
                           (model.general.empty() ? 1.0 : tuning::kFewerBoxesForSteps),
                       1.5 * BoxCount(grader.Lines(1e12)));
  double coarseness = model.sharp ? tuning::kCoarsenessAtFronts[problem.dimension - 1] : 1;
  GridLines lines = grader.Lines(coarseness);
  while (BoxCount(lines) > budget && coarseness < 1e12) lines = grader.Lines(coarseness *= 1.2);
  return lines;
}

}  // namespace stave::marching
