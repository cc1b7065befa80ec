// Bilinear forms on a hierarchy, without assembly on any mesh.
//
// The row of a vertex's hat at the moment of its insertion, against itself and the hats of its
// star, is the same in every mesh that has the vertex. With the matrix of the initial mesh, these
// rows determine the form on all of them. Congruent stars share one row, so for constant
// coefficients the table stays in the cache.
#pragma once

#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/inlined_vector.h"
#include "absl/functional/function_ref.h"
#include "server/base/stable_array.h"
#include "server/base/workspace.h"
#include "server/wavelet/space/numbering.h"
#include "server/wavelet/space/shapes.h"

namespace stave {

// Forms come in twos, which sweeps apply together: mostly the stiffness A and the mass M.
struct Entry {
  double stiffness = 0;
  double mass = 0;

  double Mixed(double shift) const { return stiffness + shift * mass; }
  void operator+=(const Entry& other) {
    stiffness += other.stiffness;
    mass += other.mass;
  }
};

using CellMatrix = std::array<std::array<Entry, kMaxCorners>, kMaxCorners>;

// One row in the table.
class Row {
 public:
  static constexpr int kHeader = 2;

  explicit Row(const Entry* entries) : entries_(entries) {}
  // 0 where the solution is prescribed, and otherwise 1.
  double free() const { return entries_[0].stiffness; }
  // The mass form between the hat and the constant 1.
  double volume() const { return entries_[0].mass; }
  const Entry& self() const { return entries_[1]; }
  const Entry& star(int k) const { return entries_[kHeader + k]; }

 private:
  const Entry* entries_;
};

// Where the entries of all forms on a hierarchy are.
struct RowLayout {
  const Numbering* numbering = nullptr;
  std::vector<int> root_begin;  // The initial mesh's matrix, in compressed rows.
  std::vector<int> root_columns;
  bool slivers = false;    // See HasSlivers.
  StableArray<int> slots;  // By rank: where the row starts. An initial vertex's has no star.
};

struct Rows {
  const RowLayout* layout = nullptr;
  std::vector<Entry> root;
  StableArray<Entry> table;

  Row row(int rank) const { return Row(table.data() + layout->slots[rank]); }
};

// Keeps the rows of several pairs of forms up with a growing hierarchy.
class RowAssembler {
 public:
  // Fills in one matrix per pair of forms, for a cell. It is called from many threads.
  using Integrator = absl::FunctionRef<void(int, const Cell&, std::span<CellMatrix>)>;

  // Unless the integrator is `exact`, only leaves are integrated and the rest is summed from them.
  // All meshes then see the same forms, but the rows change as the hierarchy grows.
  //
  // An exact integrator is `homogeneous` if it gives cells of one shape the same matrices. A row
  // is then computed once for each way in which shapes meet around an edge.
  RowAssembler(const Numbering& numbering, int pairs, bool exact, bool homogeneous);
  RowAssembler(const RowAssembler&) = delete;
  RowAssembler& operator=(const RowAssembler&) = delete;

  void Update(Workspace& workspace, Integrator integrate);
  const Rows& rows(int pair) const { return rows_[pair]; }
  bool exact() const { return exact_; }
  int64_t bytes() const;

 private:
  // For each cell that a vertex split, its shape and the places of its corners in the star. Empty
  // if that cannot be said.
  using Pattern = absl::InlinedVector<uint32_t, 8>;

  Pattern PatternOf(int id) const;
  int KnownSlot(const Pattern& pattern) const;  // -1 for a new pattern.
  int TakeRow(int id, std::span<const Entry>& rows);
  void SumUpTheTree(Workspace& workspace, Integrator integrate);
  void AssembleRoots(Integrator matrices);
  void AssembleRows(Workspace& workspace, Integrator matrices);
  void ComputeRow(int id, Integrator matrices, std::vector<CellMatrix>& cell_matrices,
                  std::vector<Entry>& out) const;
  int Intern(std::span<const Entry> row);
  void SortByRank(Workspace& workspace);

  const Hierarchy& hierarchy_;
  bool exact_;
  bool by_pattern_;
  Shapes shapes_;
  absl::flat_hash_map<Pattern, int> slot_of_pattern_;
  RowLayout layout_;
  std::vector<Rows> rows_;
  StableArray<int> slot_of_id_;
  size_t sorted_ = 0;          // The table's size at the last sort.
  std::vector<int> recent_;    // Slots, by a hash of their rows.
  StableArray<Entry> stored_;  // If not exact: each cell's matrices, as lower triangles.
};

}  // namespace stave
