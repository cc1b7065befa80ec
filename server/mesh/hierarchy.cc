#include "server/mesh/hierarchy.h"

#include <algorithm>
#include <cassert>
#include <numeric>
#include <utility>

namespace stave {
namespace {

bool Has(const Cell& cell, int vertex) {
  return (static_cast<int>(cell.corners[0] == vertex) |
          static_cast<int>(cell.corners[1] == vertex) |
          static_cast<int>(cell.corners[2] == vertex) |
          static_cast<int>(cell.corners[3] == vertex)) != 0;
}

}  // namespace

Hierarchy::Hierarchy(int dimension, std::span<const Point> vertices, std::vector<Corners> cells,
                     std::vector<uint8_t> fixed_sides)
    : dimension_(dimension),
      root_vertices_(static_cast<int>(vertices.size())),
      root_cells_(std::move(cells)),
      fixed_sides_(std::move(fixed_sides)),
      at_root_begin_(vertices.size() + 1),
      at_root_(root_cells_.size() * (dimension + 1)) {
  fixed_sides_.resize(root_cells_.size());
  for (const Point& position : vertices) vertices_.push_back({position, 0, 0, false});
  for (int cell = 0; cell < root_cell_count(); ++cell) {
    split_of_.push_back(-1);
    std::fill(root_cells_[cell].begin() + dimension + 1, root_cells_[cell].end(), -1);
    for (int corner = 0; corner <= dimension; ++corner) {
      const int vertex = root_cells_[cell][corner];
      ++at_root_begin_[vertex];
      if ((fixed_sides_[cell] & ~(1 << corner)) != 0) vertices_[vertex].fixed = true;
    }
  }
  std::partial_sum(at_root_begin_.begin(), at_root_begin_.end(), at_root_begin_.begin());
  for (int cell = root_cell_count() - 1; cell >= 0; --cell) {
    for (int corner = 0; corner <= dimension; ++corner) {
      at_root_[--at_root_begin_[root_cells_[cell][corner]]] = cell;
    }
  }
}

int64_t Hierarchy::bytes() const {
  return static_cast<int64_t>(vertices_.size() * sizeof(Vertex) + splits_.size() * sizeof(Split) +
                              (split_of_.size() + 2 * at_root_.size()) * sizeof(int));
}

std::array<int, 2> Hierarchy::edge(int vertex) const {
  assert(vertex >= root_vertices_ && vertex < vertex_count());
  const Cell& cell = splits_[first_split(vertex)].cell;
  return {cell.corners[0], cell.corners[cell.tag]};
}

Star Hierarchy::star(int vertex) const {
  const auto [a, b] = edge(vertex);
  Star star = {a, b};
  for (int split = first_split(vertex); split < first_split(vertex + 1); ++split) {
    const Cell& cell = splits_[split].cell;
    for (int corner = 1; corner <= dimension_; ++corner) {
      const int other = cell.corners[corner];
      if (corner != cell.tag && std::find(star.begin() + 2, star.end(), other) == star.end()) {
        star.push_back(other);
      }
    }
  }
  return star;
}

std::span<const int> Hierarchy::root_cells_at(int vertex) const {
  return {at_root_.data() + at_root_begin_[vertex], at_root_.data() + at_root_begin_[vertex + 1]};
}

Cell Hierarchy::cell(int number) const {
  assert(number >= 0 && number < cell_count());
  const auto dimension = static_cast<uint8_t>(dimension_);
  if (number < root_cell_count()) return {root_cells_[number], number, dimension, dimension};
  const Split& split = splits_[(number - root_cell_count()) / 2];
  return split.cell.Child((number - root_cell_count()) % 2, split.vertex);
}

TaggedSimplex Hierarchy::simplex(const Cell& cell) const {
  const auto corner = [&](int k) { return k <= dimension_ ? position(cell.corners[k]) : Point{}; };
  return {{corner(0), corner(1), corner(2), corner(3)},
          cell.root,
          cell.dimension,
          cell.tag,
          cell.sides};
}

int Hierarchy::Bisect(int cell) {
  if (split_of_[cell] < 0) {
    const Cell leaf = this->cell(cell);
    BisectEdge(leaf.corners[0], leaf.corners[leaf.tag]);
  }
  assert(split_of_[cell] >= 0);
  return split_of_[cell];
}

bool Hierarchy::Replay(int a, int b) {
  const int count = vertex_count();
  if (std::min(a, b) < 0 || std::max(a, b) >= count || a == b) return false;
  BisectEdge(a, b);
  return vertex_count() == count + 1;
}

// An edge is born with its younger end, so the cells around it descend from that end's cells.
// No neighbours need be stored.
inline void Hierarchy::OpenCellsAround(int older, int younger, OpenCells& open) const {
  if (younger < root_vertices_) {
    for (const int root : root_cells_at(younger)) {
      if (Has(cell(root), older)) open.push_back(root);
    }
  }
  for (int split = first_split(younger); split < first_split(younger + 1); ++split) {
    if (Has(splits_[split].cell, older)) OpenHalvesAround(split, older, younger, open);
  }
}

inline void Hierarchy::OpenHalvesAround(int split, int older, int younger, OpenCells& open) const {
  const Cell& cell = splits_[split].cell;
  for (int half = 0; half < 2; ++half) {
    const int lost = cell.corners[half == 0 ? cell.tag : 0];
    if (lost != older && lost != younger) open.push_back(half_of(split, half));
  }
}

// A cell around the edge that has another refinement edge must be bisected first, so the edges
// that wait form a stack. Each owns the open cells and the ring that were added after it.
void Hierarchy::BisectEdge(int a, int b) {
  struct Waiting {
    int older;
    int younger;
    size_t first_open;
    size_t first_in_ring;
  };
  absl::InlinedVector<Waiting, 8> edges;
  OpenCells open;
  absl::InlinedVector<Split, 24> ring;
  const auto wait_for = [&](int older, int younger) {
    edges.push_back({older, younger, open.size(), ring.size()});
    OpenCellsAround(older, younger, open);
  };
  wait_for(std::min(a, b), std::max(a, b));
  while (!edges.empty()) {
    const Waiting edge = edges.back();
    if (open.size() == edge.first_open) {
      AddMidpoint(std::span(ring).subspan(edge.first_in_ring));
      ring.erase(ring.begin() + static_cast<ptrdiff_t>(edge.first_in_ring), ring.end());
      edges.pop_back();
      continue;
    }
    const int number = open.back();
    const int split = split_of_[number];
    const Cell around = split < 0 ? cell(number) : splits_[split].cell;
    const auto [older, younger] = std::minmax(around.corners[0], around.corners[around.tag]);
    if (older == edge.older && younger == edge.younger) {
      open.pop_back();
      if (split < 0) ring.push_back({around, number, -1});
    } else if (split >= 0) {
      open.pop_back();
      OpenHalvesAround(split, edge.older, edge.younger, open);
    } else {
      wait_for(older, younger);
    }
  }
}

// Splits all leaves around one refinement edge.
void Hierarchy::AddMidpoint(std::span<const Split> ring) {
  if (ring.empty()) return;
  const Cell& first = ring.front().cell;
  const Point midpoint = Midpoint(position(first.corners[0]), position(first.corners[first.tag]));
  const int first_of_ring = split_count();
  int youngest = 0;
  bool on_fixed_side = false;
  for (const auto& [around, number, unused] : ring) {
    assert(split_of_[number] < 0);
    for (int corner = 0; corner <= dimension_; ++corner) {
      youngest = std::max(youngest, generation(around.corners[corner]));
      const int side = around.RootSide(corner);
      if (corner != 0 && corner != around.tag && side >= 0) {
        on_fixed_side |= ((fixed_sides_[around.root] >> side) & 1) != 0;
      }
    }
    split_of_[number] = split_count();
    splits_.push_back({around, number, vertex_count()});
    split_of_.push_back(-1);
    split_of_.push_back(-1);
  }
  vertices_.push_back(
      {midpoint, first_of_ring, static_cast<unsigned>(youngest + 1), on_fixed_side});
}

}  // namespace stave
