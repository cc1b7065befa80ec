#include "server/marching/terms/scatter.h"

#include <algorithm>

#include "server/base/parallel.h"

namespace stave::marching {

SparsePattern PatternOf(const Workspace& workspace, const Space& space) {
  const Mesh& mesh = space.mesh();
  std::vector<int64_t> begin = {0};
  std::vector<int> members;
  for (int piece = 0; piece < mesh.piece_count(); ++piece) {
    const int partner = mesh.pieces[piece].partner;
    if (piece >= mesh.cell_count && partner < 0) continue;
    for (const int side : {piece, partner}) {
      if (side < 0) continue;
      for (const int dof : space.dofs(side)) {
        // Where a contact ends, its two sides share unknowns.
        if (dof < 0 || (side == partner && std::ranges::count(space.dofs(piece), dof) > 0))
          continue;
        members.push_back(dof);
      }
    }
    begin.push_back(std::ssize(members));
  }
  return PatternOfCliques(workspace, space.size(), begin, members);
}

void Contributions::Add(int piece, const DenseMatrix& matrix) {
  unknowns_.clear();
  for (const int side : {piece, space_->mesh().pieces[piece].partner}) {
    if (side < 0) continue;
    const std::span<const int> dofs = space_->dofs(side);
    for (int k = 0; k < std::ssize(dofs); ++k) {
      if (dofs[k] >= 0) unknowns_.push_back({dofs[k], k, side == piece ? 1.0 : -1.0});
    }
  }
  std::ranges::sort(unknowns_, {}, &Unknown::dof);
  size_t next = entries_.size();
  entries_.resize(next + unknowns_.size() * unknowns_.size());
  const int* columns = pattern_->columns.data();
  for (const Unknown& row : unknowns_) {
    int64_t place = pattern_->begin[row.dof];
    const int64_t last = pattern_->begin[row.dof + 1] - 1;
    for (const Unknown& column : unknowns_) {
      while (place + 8 <= last && columns[place + 8] <= column.dof) place += 8;
      while (columns[place] < column.dof) ++place;
      entries_[next++] = {place, row.sign * column.sign * matrix(row.local, column.local)};
    }
  }
}

void Contributions::MoveInto(std::span<double> values) {
  for (const auto& [place, value] : entries_) values[place] += value;
  entries_.clear();
}

void InWaves(const Workspace& workspace, int tasks, size_t work_each,
             absl::FunctionRef<void(int, int)> compute, absl::FunctionRef<void(int, int)> collect) {
  for (int first = 0; first < tasks; first += kWave) {
    const int count = std::min(kWave, tasks - first);
    ParallelFor(workspace, count, count * work_each, [&](size_t slot) {
      compute(first + static_cast<int>(slot), static_cast<int>(slot));
    });
    for (int slot = 0; slot < count; ++slot) collect(first + slot, slot);
  }
}

}  // namespace stave::marching
