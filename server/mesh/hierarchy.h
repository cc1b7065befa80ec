// The tree of all cells and vertices that bisection has made so far. It only ever grows, and all
// slices of a lower set share it.
//
// A vertex is the midpoint of an edge. Its star is the edge's two ends and the ring of the other
// corners of the cells that it splits. A set of vertices is that of a conforming mesh exactly if
// it holds the initial vertices, and with each other vertex its star. A vertex's generation is one
// more than the highest in its star; on a mesh with the matching condition that is the paper's.
// On other meshes one bisection can force a chain of others through all initial cells, so there
// can be far more generations than a cell has ancestors.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "server/base/point.h"
#include "server/base/stable_array.h"
#include "server/mesh/tagged_simplex.h"

namespace stave {

// The edge's two ends, then the ring.
using Star = absl::InlinedVector<int, 16>;

class Hierarchy {
 public:
  // A cell that has been bisected, and the vertex that did it.
  struct Split {
    Cell cell;
    int number;  // The cell's.
    int vertex;
  };

  // `cells` come from OrderForBisection. Bit k of an entry in `fixed_sides`, which may be empty,
  // says that the solution is prescribed on that cell's side opposite its corner k.
  Hierarchy(int dimension, std::span<const Point> vertices, std::vector<Corners> cells,
            std::vector<uint8_t> fixed_sides);

  int dimension() const { return dimension_; }
  int root_vertices() const { return root_vertices_; }
  const std::vector<Corners>& root_cells() const { return root_cells_; }
  int root_cell_count() const { return static_cast<int>(root_cells_.size()); }
  int vertex_count() const { return static_cast<int>(vertices_.size()); }
  int cell_count() const { return static_cast<int>(split_of_.size()); }
  int split_count() const { return static_cast<int>(splits_.size()); }
  int64_t bytes() const;

  const Point& position(int vertex) const { return vertices_[vertex].position; }
  int generation(int vertex) const { return vertices_[vertex].generation; }
  bool fixed(int vertex) const { return vertices_[vertex].fixed; }
  std::array<int, 2> edge(int vertex) const;
  Star star(int vertex) const;
  // The splits that a vertex made are numbered from its first to before the next vertex's first.
  int first_split(int vertex) const {
    return vertex < vertex_count() ? vertices_[vertex].first_split : split_count();
  }
  // The initial cells at an initial vertex.
  std::span<const int> root_cells_at(int vertex) const;

  const Split& split(int number) const { return splits_[number]; }
  int split_of(int cell) const { return split_of_[cell]; }  // -1 for a leaf.
  int half_of(int split, int half) const { return root_cell_count() + 2 * split + half; }
  Cell cell(int number) const;
  TaggedSimplex simplex(const Cell& cell) const;

  // The number of the cell's split, which is made if need be, with all that conformity asks for.
  int Bisect(int cell);
  // Adds the midpoint of an edge as the next vertex. False if that is not the effect.
  bool Replay(int a, int b);

 private:
  struct Vertex {
    Point position;
    int first_split;
    unsigned generation : 31;
    bool fixed : 1;
  };
  using OpenCells = absl::InlinedVector<int, 64>;

  void BisectEdge(int a, int b);
  void OpenCellsAround(int older, int younger, OpenCells& open) const;
  void OpenHalvesAround(int split, int older, int younger, OpenCells& open) const;
  void AddMidpoint(std::span<const Split> ring);

  int dimension_;
  int root_vertices_;
  std::vector<Corners> root_cells_;
  std::vector<uint8_t> fixed_sides_;
  std::vector<int> at_root_begin_;
  std::vector<int> at_root_;
  StableArray<Vertex> vertices_;
  StableArray<Split> splits_;
  StableArray<int> split_of_;
};

}  // namespace stave
