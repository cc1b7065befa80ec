// The mesh that bisection starts from: the given one, or a grid with lines of the method's choice.
#pragma once

#include <array>
#include <vector>

#include "server/base/point.h"
#include "server/problem/problem.h"

namespace stave::marching {

using GridLines = std::vector<std::vector<double>>;
using BoxIndex = std::array<int, kMaxDimension>;

// Names the side of one of the problem's cells.
inline int SideKey(int cell, int opposite) { return 4 * cell + opposite; }

// The boxes between a grid's lines, numbered with x fastest.
class Boxes {
 public:
  explicit Boxes(GridLines lines);

  const GridLines& lines() const { return lines_; }
  int count() const { return counts_[0] * counts_[1] * counts_[2]; }
  int count(int axis) const { return counts_[axis]; }
  int Number(const BoxIndex& at) const { return at[0] + counts_[0] * (at[1] + counts_[1] * at[2]); }
  BoxIndex Index(int number) const;
  BoxIndex Find(const Point& point) const;
  Point Centre(const BoxIndex& at) const;

 private:
  GridLines lines_;
  BoxIndex counts_ = {1, 1, 1};
};

// The lines of the problem's grid. A mesh of one interval counts as a grid. Empty for others.
GridLines GivenLines(const Problem& problem);

// Which of the problem's cells and sides stand for each box of its grid.
struct GridOrigins {
  explicit GridOrigins(const Problem& problem);

  Boxes boxes;
  std::vector<int> box_of_cell;
  std::vector<int> cells;
  std::vector<std::array<int, 2 * kMaxDimension>> sides;  // Lower and upper face on each axis.
};

struct RootMesh {
  // The given mesh if `lines` is empty. Otherwise they span the problem's grid, and have each of
  // its lines across which something changes.
  static RootMesh Of(const Problem& problem, const GridLines& lines);

  std::vector<Point> vertices;
  std::vector<Corners> cells;
  std::vector<int> colours;
  std::vector<int> origins;  // Per cell: a cell of the problem that has the same data.
  // Per cell and corner: the key of a side of the problem with the same data as the side opposite
  // that corner, or -1.
  std::vector<Corners> sides;
};

}  // namespace stave::marching
