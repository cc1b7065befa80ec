#include "server/problem/grid.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <limits>
#include <string>
#include <utility>

#include "server/base/status_macros.h"
#include "server/problem/limits.h"

namespace stave {
namespace {

constexpr double kWantedAspect = 2;
constexpr double kMaxAddedVertices = 2000;

using GridIndex = std::array<int, kMaxDimension>;

// Numbers the points of a block, x fastest.
struct Lattice {
  GridIndex counts = {1, 1, 1};

  int size() const { return counts[0] * counts[1] * counts[2]; }
  int Number(const GridIndex& at) const { return at[0] + counts[0] * (at[1] + counts[1] * at[2]); }
  GridIndex At(int number) const {
    return {number % counts[0], number / counts[0] % counts[1], number / counts[0] / counts[1]};
  }
  Lattice Flattened(int axis) const {
    Lattice flat = *this;
    flat.counts[axis] = 1;
    return flat;
  }
};

absl::StatusOr<std::vector<double>> ScaleLines(const DomainDescription& description, int axis) {
  const std::string key = "domain." + AxisName(axis);
  const std::vector<double>& given = description.grid_lines[axis];
  if (given.size() < 2) return BadKey(key, "needs at least two grid lines, as in [0, 1]");
  std::vector<double> lines;
  for (size_t k = 0; k < given.size(); ++k) {
    lines.push_back(ScaleCoordinate(given[k], description.scale));
    if (!(std::abs(lines[k]) <= kLargestCoordinate)) {
      return BadKey(EntryKey(key, k), "must be finite, and after scaling at most ",
                    kLargestCoordinate, " in size, but is ", given[k]);
    }
    if (k > 0 && given[k] <= given[k - 1]) {
      return BadKey(key, "grid lines must increase, but ", given[k], " follows ", given[k - 1],
                    ", which makes a degenerate cell");
    }
  }
  if (axis == 0 && description.coordinates != Coordinates::kCartesian && lines[0] < 0) {
    return BadKey(key, "x is the radius and cannot be negative, but starts at ", given[0]);
  }
  for (size_t k = 1; k < lines.size(); ++k) {
    if (Simplex{2, {Point{lines[k - 1]}, Point{lines[k]}}}.IsDegenerate()) {
      return BadKey(EntryKey(key, k), "is too close to the line before it, which makes a ",
                    "degenerate cell");
    }
  }
  return lines;
}

// The slack keeps an exact multiple, which is common, from tipping either way by rounding.
double PieceCount(double length, double longest) {
  return std::max(1.0, std::ceil(length / longest * (1 - 1e-6)));
}

double VertexCount(const std::vector<std::vector<double>>& lengths, double longest) {
  double vertices = 1;
  for (const std::vector<double>& along_axis : lengths) {
    double lines = 1;
    for (const double length : along_axis) lines += PieceCount(length, longest);
    vertices *= lines;
  }
  return vertices;
}

// The product over the axes of the number of lines, less `fewer`.
double LatticeSize(const std::vector<std::vector<double>>& lines, int fewer) {
  double size = 1;
  for (const std::vector<double>& along : lines) size *= static_cast<double>(along.size()) - fewer;
  return size;
}

double SimplexCount(const std::vector<std::vector<double>>& lines) {
  return LatticeSize(lines, 1) * (lines.size() == 3 ? 6 : static_cast<double>(lines.size()));
}

std::vector<double> WithCuts(const std::vector<double>& old, std::span<const double> places) {
  std::vector<double> lines = {old[0]};
  for (size_t k = 1; k < old.size(); ++k) {
    std::ranges::copy(CutsBetween(places, old[k - 1], old[k]), std::back_inserter(lines));
    lines.push_back(old[k]);
  }
  return lines;
}

class GridMesher {
 public:
  GridMesher(const std::vector<std::vector<double>>& given,
             const std::vector<std::vector<double>>& lines, Coordinates coordinates)
      : given_lines_(given), lines_(lines), dimension_(static_cast<int>(lines.size())) {
    domain_.dimension = dimension_;
    domain_.coordinates = coordinates;
    domain_.given_vertices = 1;
    for (int axis = 0; axis < dimension_; ++axis) {
      CountAxis(axis);
      domain_.given_vertices *= std::ssize(given[axis]);
    }
  }

  Domain Mesh() && {
    for (int k = 0; k < points_.size(); ++k) AddVertex(points_.At(k));
    for (int k = 0; k < given_boxes_.size(); ++k) {
      domain_.given_cells.push_back({GivenCentre(given_boxes_.At(k))});
    }
    for (int side = 0; side < 2 * dimension_; ++side) AddGroup(side);
    for (int k = 0; k < boxes_.size(); ++k) AddBox(boxes_.At(k));
    domain_.MeasureGivenParts();
    for (Domain::Group& group : domain_.groups) {
      for (const int member : group.members) group.measure += domain_.given_sides[member].measure;
    }
    return std::move(domain_);
  }

 private:
  void CountAxis(int axis) {
    const std::vector<double>& given = given_lines_[axis];
    for (int line = 0, origin = 0; line + 1 < std::ssize(lines_[axis]); ++line) {
      if (lines_[axis][line] == given[origin + 1]) ++origin;
      origins_[axis].push_back(origin);
    }
    given_boxes_.counts[axis] = static_cast<int>(given.size()) - 1;
    boxes_.counts[axis] = static_cast<int>(origins_[axis].size());
    points_.counts[axis] = boxes_.counts[axis] + 1;
  }

  void AddVertex(const GridIndex& at) {
    Point& point = domain_.vertices.emplace_back();
    for (int axis = 0; axis < dimension_; ++axis) point[axis] = lines_[axis][at[axis]];
    domain_.colours.push_back(at[0] % 2 + at[1] % 2 + at[2] % 2);
  }

  Point GivenCentre(const GridIndex& box) const {
    Point centre = {};
    for (int axis = 0; axis < dimension_; ++axis) {
      centre[axis] = (given_lines_[axis][box[axis]] + given_lines_[axis][box[axis] + 1]) / 2;
    }
    return centre;
  }

  // The sides are numbered xmin, xmax, ymin, ...
  void AddGroup(int side) {
    const int axis = side / 2;
    const bool upper = side % 2 == 1;
    Domain::Group group = {Grid::SideName(side), side + 1, dimension_ - 1};
    const Lattice faces = given_boxes_.Flattened(axis);
    for (int k = 0; k < faces.size(); ++k) {
      Point centre = GivenCentre(faces.At(k));
      centre[axis] = upper ? lines_[axis].back() : lines_[axis].front();
      group.members.push_back(static_cast<int>(domain_.given_sides.size()));
      domain_.given_sides.push_back({centre});
    }
    domain_.groups.push_back(std::move(group));
  }

  // Each simplex is a walk from the box's corner with even indices to the one with odd indices.
  // Its corners but the last lie in one face of the box, and so do those but the first.
  void AddBox(const GridIndex& box) {
    GridIndex given = {};
    GridIndex even = {};
    GridIndex odd = {};
    for (int axis = 0; axis < dimension_; ++axis) {
      given[axis] = origins_[axis][box[axis]];
      even[axis] = box[axis] + box[axis] % 2;
      odd[axis] = box[axis] + 1 - box[axis] % 2;
    }
    GridIndex order = {0, 1, 2};
    do {
      GridIndex at = even;
      Corners corners = {points_.Number(at), -1, -1, -1};
      for (int k = 0; k < dimension_; ++k) {
        at[order[k]] = odd[order[k]];
        corners[k + 1] = points_.Number(at);
      }
      AddSideIfOuter(given, order[0], odd[order[0]], 0);
      AddSideIfOuter(given, order[dimension_ - 1], even[order[dimension_ - 1]], dimension_);
      domain_.cells.push_back(corners);
      domain_.cell_origin.push_back(given_boxes_.Number(given));
    } while (std::next_permutation(order.begin(), order.begin() + dimension_));
  }

  // For the cell that is about to be added.
  void AddSideIfOuter(GridIndex given, int axis, int line, int opposite) {
    if (line != 0 && line != boxes_.counts[axis]) return;
    const Domain::Group& group = domain_.groups[2 * axis + (line == 0 ? 0 : 1)];
    given[axis] = 0;
    domain_.sides.push_back({static_cast<int>(domain_.cells.size()), opposite,
                             group.members[given_boxes_.Flattened(axis).Number(given)]});
  }

  const std::vector<std::vector<double>>& given_lines_;
  const std::vector<std::vector<double>>& lines_;
  int dimension_;
  std::array<std::vector<int>, kMaxDimension> origins_;  // Per interval: the given one.
  Lattice points_;
  Lattice boxes_;
  Lattice given_boxes_;
  Domain domain_;
};

}  // namespace

absl::StatusOr<Grid> Grid::Create(const DomainDescription& description) {
  const int dimension = static_cast<int>(description.grid_lines.size());
  STAVE_RETURN_IF_ERROR(CheckDimension(dimension, description.coordinates));
  Grid grid;
  grid.coordinates_ = description.coordinates;
  for (int axis = 0; axis < dimension; ++axis) {
    STAVE_ASSIGN_OR_RETURN(grid.lines_.emplace_back(), ScaleLines(description, axis));
  }
  STAVE_RETURN_IF_ERROR(
      CheckLimit("domain", LatticeSize(grid.lines_, 0), kMaxMeshVertices, "vertices"));
  STAVE_RETURN_IF_ERROR(CheckLimit("domain", SimplexCount(grid.lines_), kMaxMeshCells, "cells"));
  grid.written_ = grid.given_ = grid.lines_;
  return grid;
}

std::string Grid::SideName(int side) {
  return AxisName(side / 2) + (side % 2 == 0 ? "min" : "max");
}

bool Grid::AddGivenLines(const std::vector<std::vector<double>>& places) {
  std::vector<std::vector<double>> lines(given_.size());
  for (size_t axis = 0; axis < lines.size(); ++axis)
    lines[axis] = WithCuts(given_[axis], places[axis]);
  const double vertices = LatticeSize(lines, 0);
  if (vertices > LatticeSize(written_, 0) + kMaxWhereVertices || vertices > kMaxMeshVertices ||
      SimplexCount(lines) > kMaxMeshCells) {
    return false;
  }
  lines_ = given_ = std::move(lines);
  return true;
}

int64_t Grid::simplex_count() const { return static_cast<int64_t>(SimplexCount(lines_)); }
int64_t Grid::written_vertices() const { return static_cast<int64_t>(LatticeSize(written_, 0)); }
int64_t Grid::written_boxes() const { return static_cast<int64_t>(LatticeSize(written_, 1)); }

Point Grid::WrittenFacetCentre(Point centre) const {
  for (size_t axis = 0; axis < written_.size(); ++axis) {
    const std::vector<double>& lines = written_[axis];
    if (centre[axis] == lines.front() || centre[axis] == lines.back()) continue;
    const auto above = std::ranges::upper_bound(lines, centre[axis]);
    centre[axis] = (*(above - 1) + *above) / 2;
  }
  return centre;
}

bool Grid::CutAt(int axis, std::span<const double> places) {
  const std::vector<double>& old = lines_[axis];
  std::vector<double> lines = WithCuts(old, places);
  double per_line = 1;
  for (const std::vector<double>& other : lines_) {
    if (&other != &old) per_line *= static_cast<double>(other.size());
  }
  const double allowed =
      std::max(kMaxAddedVertices / per_line, static_cast<double>(old.size()) / 4);
  const size_t added = lines.size() - old.size();
  if (added == 0 || static_cast<double>(added) > allowed) return false;
  lines_[axis] = std::move(lines);
  return true;
}

bool Grid::SplitTowardsCubes(const Point& conductivity) {
  if (lines_.size() == 1) return false;
  constexpr double kEndless = std::numeric_limits<double>::infinity();
  std::vector<std::vector<double>> lengths(lines_.size());
  double longest = kEndless;
  for (size_t axis = 0; axis < lines_.size(); ++axis) {
    for (size_t k = 1; k < lines_[axis].size(); ++k) {
      const double length = (lines_[axis][k] - lines_[axis][k - 1]) / std::sqrt(conductivity[axis]);
      if (!std::isnormal(length)) return false;
      lengths[axis].push_back(length);
      longest = std::min(longest, kWantedAspect * length);
    }
  }
  const double given = VertexCount(lengths, kEndless);
  while (VertexCount(lengths, longest) > given + kMaxAddedVertices) longest *= 1.25;
  for (size_t axis = 0; axis < lines_.size(); ++axis) {
    const std::vector<double> old = std::exchange(lines_[axis], {});
    for (size_t k = 0; k < lengths[axis].size(); ++k) {
      const int pieces = static_cast<int>(PieceCount(lengths[axis][k], longest));
      for (int piece = 0; piece < pieces; ++piece) {
        lines_[axis].push_back(old[k] + (old[k + 1] - old[k]) * piece / pieces);
      }
    }
    lines_[axis].push_back(old.back());
  }
  return VertexCount(lengths, longest) > given;
}

Domain Grid::Triangulate() const { return GridMesher(given_, lines_, coordinates_).Mesh(); }

}  // namespace stave
