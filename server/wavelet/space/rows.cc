#include "server/wavelet/space/rows.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>

#include "server/base/parallel.h"
#include "server/wavelet/space/exact_solver.h"

namespace stave {
namespace {

constexpr size_t kRecentRows = 1 << 13;
constexpr size_t kRowsPerTask = 128;
constexpr size_t kCachedEntries = 1 << 15;
constexpr size_t kMaxPatterns = 1 << 15;
// Each initial cell has shapes of its own. With more cells, the numbers run out before shapes
// recur.
constexpr int kMaxCellsWithShapes = Shapes::kNone / 64;

// A hash that the last digits of the entries rarely change.
size_t RoughHash(std::span<const Entry> row) {
  const double unit = 1021.7 / std::abs(row[1].stiffness);
  uint64_t hash = std::bit_cast<uint64_t>(row[1].mass * 1.0123) >> 36;
  for (const Entry& entry : row.subspan(Row::kHeader)) {
    const double ratio = std::abs(entry.stiffness * unit) < 1e9 ? entry.stiffness * unit : 0;
    hash = hash * 0x9e3779b97f4a7c15 + static_cast<uint64_t>(static_cast<int64_t>(ratio));
  }
  return ((hash + static_cast<uint64_t>(row[0].stiffness)) * 0x9e3779b97f4a7c15) >> 40;
}

bool SameUpToRounding(std::span<const Entry> row, const Entry* other) {
  constexpr double kRounding = 1e-12;
  if (row[0].stiffness != other[0].stiffness) return false;
  for (size_t k = 1; k < row.size(); ++k) {
    const bool same =
        std::abs(row[k].stiffness - other[k].stiffness) <= kRounding * std::abs(row[1].stiffness) &&
        std::abs(row[k].mass - other[k].mass) <= kRounding * std::abs(row[1].mass);
    if (!same) return false;
  }
  return true;
}

int Triangle(int i, int j) { return std::max(i, j) * (std::max(i, j) + 1) / 2 + std::min(i, j); }

// One term of a cell's matrix, in its two halves' matrices.
struct Term {
  int to;
  int half;
  int from;
  double weight;
};

// The cell's hats at the edge's ends are 1/2 at the midpoint.
std::vector<Term> TermsOfSplit(int dimension, int tag) {
  const Cell parent = {.tag = static_cast<uint8_t>(tag)};
  std::vector<Term> terms;
  for (int half = 0; half < 2; ++half) {
    // The cell's hat `i` at the half's corner `p`.
    const auto hat = [&](int i, int p) {
      if (p == tag) return i == 0 || i == tag ? 0.5 : 0.0;
      return i == parent.ParentCorner(half, p) ? 1.0 : 0.0;
    };
    for (int i = 0; i <= dimension; ++i) {
      for (int j = 0; j <= i; ++j) {
        for (int p = 0; p <= dimension; ++p) {
          for (int q = 0; q <= p; ++q) {
            const double weight = hat(i, p) * hat(j, q) + (p == q ? 0 : hat(i, q) * hat(j, p));
            if (weight != 0) terms.push_back({Triangle(i, j), half, Triangle(p, q), weight});
          }
        }
      }
    }
  }
  return terms;
}

}  // namespace

RowAssembler::RowAssembler(const Numbering& numbering, int pairs, bool exact, bool homogeneous)
    : hierarchy_(numbering.hierarchy()),
      exact_(exact),
      by_pattern_(exact && homogeneous && hierarchy_.root_cell_count() <= kMaxCellsWithShapes),
      rows_(pairs),
      recent_(kRecentRows, -1) {
  layout_.numbering = &numbering;
  layout_.slivers = HasSlivers(hierarchy_);
  layout_.root_begin = {0};
  std::vector<int> columns;
  for (int vertex = 0; vertex < hierarchy_.root_vertices(); ++vertex) {
    columns.clear();
    for (const int cell : hierarchy_.root_cells_at(vertex)) {
      const Corners& corners = hierarchy_.root_cells()[cell];
      columns.insert(columns.end(), corners.begin(), corners.begin() + hierarchy_.dimension() + 1);
    }
    std::ranges::sort(columns);
    std::ranges::unique_copy(columns, std::back_inserter(layout_.root_columns));
    layout_.root_begin.push_back(static_cast<int>(layout_.root_columns.size()));
  }
  for (Rows& rows : rows_) rows.layout = &layout_;
}

int64_t RowAssembler::bytes() const {
  const size_t entries = rows_.size() * (rows_[0].table.size() + rows_[0].root.size());
  return static_cast<int64_t>((entries + stored_.size()) * sizeof(Entry) + 8 * slot_of_id_.size() +
                              slot_of_pattern_.capacity() * (sizeof(Pattern) + 8)) +
         shapes_.bytes();
}

void RowAssembler::Update(Workspace& workspace, Integrator integrate) {
  if (static_cast<int>(slot_of_id_.size()) == hierarchy_.vertex_count()) return;
  const size_t packed = Triangle(hierarchy_.dimension() + 1, 0);
  const auto stored = [&](int number, const Cell& cell, std::span<CellMatrix> matrices) {
    for (size_t pair = 0; pair < matrices.size(); ++pair) {
      const Entry* entries = &stored_[(number * matrices.size() + pair) * packed];
      for (int i = 0; i <= cell.dimension; ++i) {
        for (int j = 0; j <= cell.dimension; ++j) matrices[pair][i][j] = entries[Triangle(i, j)];
      }
    }
  };
  if (!exact_) {
    SumUpTheTree(workspace, integrate);
    slot_of_id_.resize(0);
    sorted_ = 0;
  }
  const Integrator matrices = exact_ ? integrate : Integrator(stored);
  if (slot_of_id_.size() == 0) {
    AssembleRoots([&](int number, const Cell& cell, std::span<CellMatrix> out) {
      if (number % kChunk == 0) workspace.Poll();
      matrices(number, cell, out);
    });
  }
  if (by_pattern_) shapes_.Update(hierarchy_);
  AssembleRows(workspace, matrices);
  if (rows_[0].table.size() > kCachedEntries + sorted_ + sorted_ / 8) SortByRank(workspace);
  layout_.slots.resize(slot_of_id_.size());
  ForChunks(workspace, slot_of_id_.size(), [&](size_t begin, size_t end) {
    for (size_t rank = begin; rank < end; ++rank) {
      layout_.slots[rank] = slot_of_id_[layout_.numbering->id(static_cast<int>(rank))];
    }
  });
}

void RowAssembler::SumUpTheTree(Workspace& workspace, Integrator integrate) {
  const size_t packed = Triangle(hierarchy_.dimension() + 1, 0);
  const size_t stride = packed * rows_.size();
  const size_t known = stored_.size() / stride;
  const size_t added = hierarchy_.cell_count() - known;
  stored_.resize(stride * hierarchy_.cell_count());
  ParallelFor(workspace, (added + kRowsPerTask - 1) / kRowsPerTask, 32 * added, [&](size_t task) {
    std::vector<CellMatrix> matrices(rows_.size());
    for (size_t k = task * kRowsPerTask; k < std::min(added, (task + 1) * kRowsPerTask); ++k) {
      const auto number = static_cast<int>(known + k);
      if (hierarchy_.split_of(number) >= 0) continue;
      integrate(number, hierarchy_.cell(number), matrices);
      Entry* entry = &stored_[number * stride];
      for (const CellMatrix& matrix : matrices) {
        for (int i = 0; i <= hierarchy_.dimension(); ++i)
          entry = std::copy_n(matrix[i].begin(), i + 1, entry);
      }
    }
  });

  std::array<std::vector<Term>, kMaxCorners> terms;  // By tag.
  for (int tag = 1; tag <= hierarchy_.dimension(); ++tag) {
    terms[tag] = TermsOfSplit(hierarchy_.dimension(), tag);
  }
  std::vector<bool> changed(known);
  changed.resize(hierarchy_.cell_count(), true);
  for (int split = hierarchy_.split_count() - 1; split >= 0; --split) {
    if (split % kChunk == 0) workspace.Poll();
    const int first_half = hierarchy_.half_of(split, 0);
    if (!changed[first_half] && !changed[first_half + 1]) continue;
    const Hierarchy::Split& parent = hierarchy_.split(split);
    changed[parent.number] = true;
    Entry* const sums = &stored_[parent.number * stride];
    std::fill_n(sums, stride, Entry{});
    for (const Term& term : terms[parent.cell.tag]) {
      const Entry* const from = &stored_[(first_half + term.half) * stride + term.from];
      for (size_t at = 0; at < stride; at += packed) {
        sums[at + term.to] += {term.weight * from[at].stiffness, term.weight * from[at].mass};
      }
    }
  }
}

void RowAssembler::AssembleRoots(Integrator matrices) {
  const int roots = hierarchy_.root_vertices();
  for (Rows& rows : rows_) {
    rows.root.assign(layout_.root_columns.size(), {});
    rows.table.resize(0);
    rows.table.resize(size_t{Row::kHeader} * roots, {});
  }
  std::vector<CellMatrix> cell_matrices(rows_.size());
  for (int number = 0; number < hierarchy_.root_cell_count(); ++number) {
    const Cell cell = hierarchy_.cell(number);
    matrices(number, cell, cell_matrices);
    for (int i = 0; i <= cell.dimension; ++i) {
      const size_t vertex = cell.corners[i];
      const auto first = layout_.root_columns.begin();
      for (int j = 0; j <= cell.dimension; ++j) {
        const auto at = std::lower_bound(first + layout_.root_begin[vertex],
                                         first + layout_.root_begin[vertex + 1], cell.corners[j]);
        for (size_t pair = 0; pair < rows_.size(); ++pair) {
          const Entry& entry = cell_matrices[pair][i][j];
          rows_[pair].root[at - first] += entry;
          rows_[pair].table[Row::kHeader * vertex].mass += entry.mass;
          if (i == j) rows_[pair].table[Row::kHeader * vertex + 1] += entry;
        }
      }
    }
  }
  for (int vertex = 0; vertex < roots; ++vertex) {
    const int slot = Row::kHeader * vertex;
    slot_of_id_.push_back(slot);
    for (Rows& rows : rows_) rows.table[slot].stiffness = hierarchy_.fixed(vertex) ? 0 : 1;
  }
}

// Appends a vertex's rows to `out`, one pair of forms after another.
void RowAssembler::ComputeRow(int id, Integrator matrices, std::vector<CellMatrix>& cell_matrices,
                              std::vector<Entry>& out) const {
  const Star star = hierarchy_.star(id);
  const size_t length = Row::kHeader + (layout_.numbering->planar() ? kPlanarStar : star.size());
  out.resize(out.size() + length * rows_.size());
  Entry* const row = out.data() + out.size() - length * rows_.size();
  for (int split = hierarchy_.first_split(id); split < hierarchy_.first_split(id + 1); ++split) {
    const Cell& parent = hierarchy_.split(split).cell;
    for (int half = 0; half < 2; ++half) {
      const Cell cell = parent.Child(half, id);
      matrices(hierarchy_.half_of(split, half), cell, cell_matrices);
      for (int corner = 0; corner <= cell.dimension; ++corner) {
        const auto in_star = std::ranges::find(star, cell.corners[corner]) - star.begin();
        const size_t column = corner == parent.tag ? 1 : Row::kHeader + in_star;
        for (size_t pair = 0; pair < rows_.size(); ++pair) {
          row[pair * length + column] += cell_matrices[pair][parent.tag][corner];
          row[pair * length].mass += cell_matrices[pair][parent.tag][corner].mass;
        }
      }
    }
  }
  for (size_t pair = 0; pair < rows_.size(); ++pair) {
    row[pair * length].stiffness = hierarchy_.fixed(id) ? 0 : 1;
  }
}

RowAssembler::Pattern RowAssembler::PatternOf(int id) const {
  constexpr size_t kPlaces = 16;  // Four bits for each corner.
  Pattern pattern;
  if (!by_pattern_) return pattern;
  const Star star = hierarchy_.star(id);
  for (int split = hierarchy_.first_split(id); split < hierarchy_.first_split(id + 1); ++split) {
    uint32_t word = shapes_.of_split(split);
    if (word == Shapes::kNone || star.size() > kPlaces) {
      pattern.clear();
      break;
    }
    const Cell& cell = hierarchy_.split(split).cell;
    for (int corner = 0; corner <= cell.dimension; ++corner) {
      word = word * kPlaces + (std::ranges::find(star, cell.corners[corner]) - star.begin());
    }
    pattern.push_back(word);
  }
  return pattern;
}

int RowAssembler::KnownSlot(const Pattern& pattern) const {
  if (pattern.empty()) return -1;
  const auto known = slot_of_pattern_.find(pattern);
  return known == slot_of_pattern_.end() ? -1 : known->second;
}

// Takes a vertex's rows from the front of `rows`, and returns their slot. The first vertex of a
// pattern stands for all, however the ids were cut into batches.
int RowAssembler::TakeRow(int id, std::span<const Entry>& rows) {
  const Numbering& numbering = *layout_.numbering;
  const size_t size = (Row::kHeader + numbering.star(numbering.rank(id)).size()) * rows_.size();
  const std::span<const Entry> row = std::exchange(rows, rows.subspan(size)).first(size);
  const Pattern pattern = PatternOf(id);
  if (const int known = KnownSlot(pattern); known >= 0) return known;
  const int slot = Intern(row);
  if (!pattern.empty() && slot_of_pattern_.size() < kMaxPatterns) slot_of_pattern_[pattern] = slot;
  return slot;
}

void RowAssembler::AssembleRows(Workspace& workspace, Integrator matrices) {
  constexpr size_t kTasks = 64;  // At a time, so that the rows are still cached when interned.
  std::vector<std::vector<Entry>> computed(kTasks);
  std::vector<int> known(kTasks * kRowsPerTask);
  const size_t count = hierarchy_.vertex_count();
  while (slot_of_id_.size() < count) {
    const size_t first = slot_of_id_.size();
    const size_t end = std::min(count, first + kTasks * kRowsPerTask);
    const size_t tasks = (end - first + kRowsPerTask - 1) / kRowsPerTask;
    const auto first_of = [=](size_t task) {
      return static_cast<int>(std::min(end, first + task * kRowsPerTask));
    };
    ParallelFor(workspace, tasks, 16 * (end - first), [&](size_t task) {
      std::vector<CellMatrix> cell_matrices(rows_.size());
      computed[task].clear();
      for (int id = first_of(task); id < first_of(task + 1); ++id) {
        known[id - first] = KnownSlot(PatternOf(id));
        if (known[id - first] < 0) ComputeRow(id, matrices, cell_matrices, computed[task]);
      }
    });
    for (size_t task = 0; task < tasks; ++task) {
      std::span<const Entry> rest = computed[task];
      for (int id = first_of(task); id < first_of(task + 1); ++id) {
        slot_of_id_.push_back(known[id - first] >= 0 ? known[id - first] : TakeRow(id, rest));
      }
    }
  }
}

// The slot of a vertex's rows: that of a recent vertex with the same ones, or a new one.
int RowAssembler::Intern(std::span<const Entry> row) {
  const size_t length = row.size() / rows_.size();
  const size_t end = rows_[0].table.size();
  int& recent = recent_[RoughHash(row.first(length)) % kRecentRows];
  bool same = exact_ && recent >= 0 && recent + length <= end;
  for (size_t pair = 0; same && pair < rows_.size(); ++pair) {
    same = SameUpToRounding(row.subspan(pair * length, length), &rows_[pair].table[recent]);
  }
  if (same) return recent;
  if (end + length > std::numeric_limits<int>::max()) {
    throw Interruption(absl::ResourceExhaustedError("the mesh has too many distinct rows"));
  }
  for (size_t pair = 0; pair < rows_.size(); ++pair) {
    rows_[pair].table.append(row.subspan(pair * length, length));
  }
  return recent = static_cast<int>(end);
}

// Rows are made in the order of the ids. A table that outgrows the cache is put in the order of the
// sweeps, which then stream through it.
void RowAssembler::SortByRank(Workspace& workspace) {
  const Numbering& numbering = *layout_.numbering;
  sorted_ = rows_[0].table.size();
  const auto passing = static_cast<int64_t>(sorted_ * (sizeof(Entry) + 2 * sizeof(int)));
  workspace.AddOutsideBytes(passing);
  StableArray<int> moved;
  moved.resize(sorted_, -1);
  StableArray<int> order;
  for (int rank = 0; rank < numbering.size(); ++rank) {
    if (rank % kChunk == 0) workspace.Poll();
    int& slot = slot_of_id_[numbering.id(rank)];
    if (moved[slot] < 0) {
      moved[slot] = static_cast<int>(order.size());
      const size_t star = rank < numbering.roots() ? 0 : numbering.star(rank).size();
      for (int k = 0; std::cmp_less(k, Row::kHeader + star); ++k) order.push_back(slot + k);
    }
    slot = moved[slot];
  }
  for (auto& [pattern, slot] : slot_of_pattern_) slot = moved[slot];
  for (int& slot : recent_) slot = exact_ && slot >= 0 ? moved[slot] : -1;
  for (Rows& rows : rows_) {
    StableArray<Entry> table;
    table.resize(order.size());
    ForChunks(workspace, order.size(), [&](size_t begin, size_t end) {
      for (size_t k = begin; k < end; ++k) table[k] = rows.table[order[k]];
    });
    rows.table = std::move(table);
  }
  workspace.AddOutsideBytes(-passing);
}

}  // namespace stave
