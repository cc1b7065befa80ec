// Finds the stencils of the ends: inserts the vertices one by one into the initial mesh's matrix,
// and copies out the rows of a generation's ends once that generation is in.
#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/wavelet/space/multigrid.h"

namespace stave {

class Multigrid::Builder {
 public:
  explicit Builder(Multigrid& multigrid)
      : out_(multigrid),
        mesh_(*multigrid.mesh_),
        rows_(*multigrid.rows_),
        shift_(multigrid.coarse_->shift()),
        workspace_(mesh_.workspace()),
        vertices_(workspace_, mesh_.size()),
        ends_(workspace_, 2 * static_cast<size_t>(mesh_.size())) {}

  template <class View>
  void Run(View view) {
    ListEnds(view);
    const Scratch<int> columns(workspace_, Place());
    const Scratch<double> values(workspace_, columns.span().size());
    columns_ = columns.data();
    values_ = values.data();
    StartFromRoots();
    const Schedule& order = mesh_.schedule();
    out_.schedule_ = Schedule(workspace_, order.parts(), 0);
    for (int generation = 0; generation < order.generations(); ++generation) {
      if (order.parts() > 1) workspace_.Poll();
      for (int k = order.begin(generation); k < order.begin(generation + 1); ++k) Insert(view, k);
      Record(ends_.span().subspan(end_begin_[generation],
                                  end_begin_[generation + 1] - end_begin_[generation]));
    }
    out_.relaxations_.back().begin = couplings_;
  }

 private:
  // Most vertices are never an end, and need no row here. A row starts with its diagonal.
  struct Vertex {
    int size;
    int place;  // Of its row, or kNoRow. Before Place(): the last generation with it as an end.
  };
  static constexpr int kNoRow = -1;

  template <class View>
  static int RingEnd(View view, int k) {
    const int* const star = view.star(k);
    int end = view.star_size(k);
    while (end > 2 && star[end - 1] == star[end - 2]) --end;
    return end;
  }

  // The centre of a fan of n cells can be an end in n generations in a row, and relaxing it in
  // each would cost n^2. So a stencil pauses one generation for each kCrowded entries that it has.
  static constexpr int kCrowded = 128;
  bool IsDue(int end, int generation) {
    int& due = due_[end];
    if (generation < due) return false;
    due = generation + 1 + vertices_[end].size / kCrowded;
    return true;
  }

  // Lists each generation's free ends, and counts what their stencils will take.
  template <class View>
  void ListEnds(View view) {
    const std::vector<int>& root_begin = rows_.layout->root_begin;
    for (int k = 0; k < mesh_.roots(); ++k)
      vertices_[k] = {root_begin[k + 1] - root_begin[k], kNoRow};
    const Schedule& order = mesh_.schedule();
    size_t count = 0;
    size_t couplings = 0;
    end_begin_ = {0};
    for (int generation = 0; generation < order.generations(); ++generation) {
      for (int k = order.begin(generation); k < order.begin(generation + 1); ++k) {
        const int* const star = view.star(k);
        const int size = RingEnd(view, k);
        vertices_[k] = {size + 1, kNoRow};
        for (int j = 2; j < size; ++j) ++vertices_[star[j]].size;
        for (int j = 0; j < 2; ++j) {
          ends_[count] = star[j];
          count += std::exchange(vertices_[star[j]].place, generation) != generation;
        }
      }
      size_t kept = end_begin_.back();
      for (size_t q = kept; q < count; ++q) {
        const int end = ends_[q];
        const bool free = view.row(rows_.table.data(), end).free() != 0;
        const bool relaxed = free && (vertices_[end].size < kCrowded || IsDue(end, generation));
        ends_[kept] = end;
        kept += relaxed;
        couplings += relaxed ? vertices_[end].size - 1 : 0;
        if (!free) vertices_[end].place = kNoRow;
      }
      end_begin_.push_back(count = kept);
    }
    out_.relaxations_ = workspace_.Allocate<Relaxation>(count + 1);
    out_.couplings_ = workspace_.Allocate<Coupling>(couplings);
  }

  size_t Place() {
    int total = 0;
    for (Vertex& vertex : vertices_.span()) {
      const bool has_row = vertex.place != kNoRow;
      vertex.place = has_row ? total : kNoRow;
      total += has_row ? vertex.size : 0;
      vertex.size = 1;
    }
    return total + 2 * kBlock;
  }

  void Append(Vertex& vertex, int column, double value) {
    columns_[vertex.place + vertex.size] = column;
    values_[vertex.place + vertex.size++] = value;
  }

  // The search looks at a block at a time, without branches that the processor would mispredict.
  static constexpr int kBlock = 8;
  int Search(const Vertex& vertex, int column) const {
    for (int at = vertex.place + 1;; at += kBlock) {
      int first = kBlock;
#pragma GCC unroll 8
      for (int j = kBlock - 1; j >= 0; --j) first = columns_[at + j] == column ? j : first;
      if (first < kBlock) return at + first;
    }
  }

  void StartFromRoots() {
    const RowLayout& layout = *rows_.layout;
    for (int k = 0; k < mesh_.roots(); ++k) {
      if (vertices_[k].place == kNoRow) continue;
      for (int at = layout.root_begin[k]; at < layout.root_begin[k + 1]; ++at) {
        if (layout.root_columns[at] == k) {
          values_[vertices_[k].place] = rows_.root[at].Mixed(shift_);
        } else {
          Append(vertices_[k], layout.root_columns[at], rows_.root[at].Mixed(shift_));
        }
      }
    }
  }

  template <class View>
  void Insert(View view, int k) {
    const Row row = view.row(rows_.table.data(), k);
    const int* const star = view.star(k);
    const int size = RingEnd(view, k);
    const double self = row.self().Mixed(shift_);
    if (Vertex& own = vertices_[k]; own.place != kNoRow) {
      values_[own.place] = self;
      for (int j = 0; j < size; ++j) Append(own, star[j], row.star(j).Mixed(shift_));
    }
    for (int side = 0; side < 2; ++side) {
      const Vertex end = vertices_[star[side]];
      if (end.place == kNoRow) continue;
      const double value = row.star(side).Mixed(shift_);
      values_[end.place] -= value + self / 4;
      for (int j = 2; j < size; ++j) values_[Search(end, star[j])] -= row.star(j).Mixed(shift_) / 2;
      const int across = Search(end, star[1 - side]);
      columns_[across] = k;
      values_[across] = value;
    }
    for (int j = 2; j < size; ++j) {
      Vertex& other = vertices_[star[j]];
      if (other.place == kNoRow) continue;
      const double value = row.star(j).Mixed(shift_);
      values_[Search(other, star[0])] -= value / 2;
      values_[Search(other, star[1])] -= value / 2;
      Append(other, k, value);
    }
  }

  void Record(std::span<const int> ends) {
    const std::span<const uint8_t> parts = mesh_.parts();
    tasks_.resize(parts.empty() ? 0 : ends.size());
    for (size_t q = 0; q < ends.size(); ++q) {
      const Vertex end = vertices_[ends[q]];
      const unsigned begin = couplings_;
      unsigned next = begin;
      double diagonal = values_[end.place];
      for (int at = end.place + 1; at < end.place + end.size; ++at) {
        const auto rounded = static_cast<float>(values_[at]);
        diagonal += values_[at] - rounded;
        out_.couplings_[next] = {columns_[at], rounded};
        next += rounded != 0;
      }
      couplings_ = next;
      out_.relaxations_[relaxations_++] = {ends[q], begin, 1 / diagonal};
      if (parts.empty()) continue;
      int differs = 0;
      for (unsigned at = begin; at < next; ++at)
        differs |= parts[out_.couplings_[at].column] ^ parts[ends[q]];
      tasks_[q] = differs == 0 ? parts[ends[q]] : out_.schedule_.parts();
    }
    out_.schedule_.AddGeneration(static_cast<int>(ends.size()), tasks_);
  }

  Multigrid& out_;
  const Mesh& mesh_;
  const Rows& rows_;
  double shift_;
  Workspace& workspace_;
  Scratch<Vertex> vertices_;
  Scratch<int> ends_;
  std::vector<size_t> end_begin_;
  std::vector<uint8_t> tasks_;
  absl::flat_hash_map<int, int> due_;  // By crowded vertex: its next generation.
  int* columns_ = nullptr;
  double* values_ = nullptr;
  size_t relaxations_ = 0;
  unsigned couplings_ = 0;
};

Multigrid::Multigrid(const Mesh& mesh, const Rows& rows, const CoarseSolver& coarse)
    : mesh_(&mesh), rows_(&rows), coarse_(&coarse) {
  Builder builder(*this);
  mesh.Visit([&](auto view) { Vectorised([&builder, view] { builder.Run(view); }); });
}

}  // namespace stave
