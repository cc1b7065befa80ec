// Finds the stencils of the ends: inserts the vertices one by one into the initial mesh's matrix,
// and copies out the rows of a generation's ends once that generation is in.
#include <algorithm>
#include <bit>
#include <cassert>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/base/parallel.h"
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
      order.Forward(generation, [&](int begin, int end) {
        Vectorised([=, this] { InsertAll(view, begin, end); });
      });
      Record(end_begin_[generation], end_begin_[generation + 1]);
    }
    out_.relaxations_.back() = {0, couplings_, 0};
  }

  // The whole mesh's matrix, on its free vertices.
  template <class View>
  std::vector<ExactSolver::Element> LowerTriangle(View view) {
    CountRoots();
    for (int k = mesh_.roots(); k < mesh_.size(); ++k) Count(view, k);
    for (int k = 0; k < mesh_.size(); ++k) {
      if (view.row(rows_.table.data(), k).free() != 0) vertices_[k].place = 0;
    }
    const Scratch<int> columns(workspace_, Place());
    const Scratch<double> values(workspace_, columns.span().size());
    columns_ = columns.data();
    values_ = values.data();
    StartFromRoots();
    for (int k = mesh_.roots(); k < mesh_.size(); ++k) Insert(view, k);
    std::vector<ExactSolver::Element> lower;
    for (int k = 0; k < mesh_.size(); ++k) {
      const Vertex& own = vertices_[k];
      if (own.place == kNoRow) continue;
      lower.push_back({k, k, own.diagonal});
      for (int at = own.place; at < own.place + own.size; ++at) {
        const int other = columns_[at];
        if (other < k && vertices_[other].place != kNoRow) lower.push_back({k, other, values_[at]});
      }
    }
    return lower;
  }

 private:
  // Most vertices are never an end, and need no row here. A row takes whole blocks.
  struct Vertex {
    int size;   // Without the diagonal.
    int place;  // Of its row, or kNoRow. Before Place(): the last generation with it as an end.
    double diagonal;
  };
  static constexpr int kBlock = 8;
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

  // These two find the sizes of the rows.
  void CountRoots() {
    const std::vector<int>& begin = rows_.layout->root_begin;
    for (int k = 0; k < mesh_.roots(); ++k) vertices_[k] = {begin[k + 1] - begin[k] - 1, kNoRow};
  }
  template <class View>
  [[gnu::always_inline]] void Count(View view, int k) {
    const int size = RingEnd(view, k);
    vertices_[k] = {size, kNoRow};
    for (int j = 2; j < size; ++j) ++vertices_[view.star(k)[j]].size;
  }

  // Lists each generation's free ends, and counts what their stencils will take.
  template <class View>
  void ListEnds(View view) {
    CountRoots();
    const Schedule& order = mesh_.schedule();
    size_t count = 0;
    size_t couplings = 0;
    end_begin_ = {0};
    for (int generation = 0; generation < order.generations(); ++generation) {
      for (int k = order.begin(generation); k < order.begin(generation + 1); ++k) {
        Count(view, k);
        const int* const star = view.star(k);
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
        if ((kept - end_begin_.back()) % kChunk == 0 && relaxed) chunk_starts_.push_back(couplings);
        ends_[kept] = end;
        kept += relaxed;
        couplings += relaxed ? vertices_[end].size : 0;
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
      total += has_row ? (vertex.size + kBlock - 1) / kBlock * kBlock : 0;
      vertex.size = 0;
    }
    return total;
  }

  void Append(Vertex& vertex, int column, double value) {
    columns_[vertex.place + vertex.size] = column;
    values_[vertex.place + vertex.size++] = value;
  }

  // Where the row has the column. What follows the row's end in its last block comes too late.
  int Search(const Vertex& vertex, int column) const {
    for (int at = vertex.place;; at += kBlock) {
      assert(at < vertex.place + vertex.size);
      const unsigned matches = Matches8(columns_ + at, column);
      if (matches != 0) return at + std::countr_zero(matches);
    }
  }

  void StartFromRoots() {
    const RowLayout& layout = *rows_.layout;
    for (int k = 0; k < mesh_.roots(); ++k) {
      if (vertices_[k].place == kNoRow) continue;
      for (int at = layout.root_begin[k]; at < layout.root_begin[k + 1]; ++at) {
        if (layout.root_columns[at] == k) {
          vertices_[k].diagonal = rows_.root[at].Mixed(shift_);
        } else {
          Append(vertices_[k], layout.root_columns[at], rows_.root[at].Mixed(shift_));
        }
      }
    }
  }

  // The stars' rows lie all over the memory. So the entries in `vertices_` are asked for this many
  // steps early, and the rows that they point to half as many.
  static constexpr int kAhead = 16;
  // A smaller mesh stays in the second-level cache.
  bool prefetches() const { return mesh_.size() > 8192; }

  template <class View>
  void InsertAll(View view, int begin, int end) {
    const int last = mesh_.size() - 1;
    for (int k = begin; k < end; ++k) {
      if (prefetches()) {
        const int* const far = view.star(std::min(k + kAhead, last));
        const int* const near = view.star(std::min(k + kAhead / 2, last));
        for (int j = 0; j < kPlanarStar; ++j) {
          __builtin_prefetch(&vertices_[far[j]]);
          PrefetchRow(near[j]);
        }
      }
      Insert(view, k);
    }
  }

  [[gnu::always_inline]] void PrefetchRow(int vertex) const {
    const int place = std::max(vertices_[vertex].place, 0);
    __builtin_prefetch(columns_ + place);
    __builtin_prefetch(values_ + place);
  }

  template <class View>
  void Insert(View view, int k) {
    const Row row = view.row(rows_.table.data(), k);
    const int* const star = view.star(k);
    const int size = RingEnd(view, k);
    const double self = row.self().Mixed(shift_);
    if (Vertex& own = vertices_[k]; own.place != kNoRow) {
      own.diagonal = self;
      for (int j = 0; j < size; ++j) Append(own, star[j], row.star(j).Mixed(shift_));
    }
    for (int side = 0; side < 2; ++side) {
      Vertex& end = vertices_[star[side]];
      if (end.place == kNoRow) continue;
      const double value = row.star(side).Mixed(shift_);
      end.diagonal -= value + self / 4;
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

  // Fills in some relaxations, whose couplings start at `next`. Returns where they end.
  unsigned RecordChunk(size_t first, size_t last, unsigned next, uint8_t* tasks) {
    const std::span<const uint8_t> parts = mesh_.parts();
    for (size_t q = first; q < last; ++q) {
      if (prefetches()) {
        __builtin_prefetch(&vertices_[ends_[std::min(q + kAhead, last - 1)]]);
        PrefetchRow(ends_[std::min(q + kAhead / 2, last - 1)]);
      }
      const Vertex end = vertices_[ends_[q]];
      const unsigned begin = next;
      double diagonal = end.diagonal;
      for (int at = end.place; at < end.place + end.size; ++at) {
        const auto rounded = static_cast<float>(values_[at]);
        diagonal += values_[at] - rounded;
        out_.couplings_[next] = {columns_[at], rounded};
        next += rounded != 0;
      }
      out_.relaxations_[q] = {ends_[q], begin, 1 / diagonal};
      if (parts.empty()) continue;
      const int part = parts[ends_[q]];
      int differs = 0;
      for (unsigned at = begin; at < next; ++at)
        differs |= parts[out_.couplings_[at].column] ^ part;
      tasks[q - first] = differs == 0 ? part : out_.schedule_.parts();
    }
    return next;
  }

  // Chunks of a generation's ends are recorded side by side, each where it would start if no
  // coupling before it were 0. The gaps are closed afterwards.
  void Record(size_t first, size_t last) {
    const size_t chunks = (last - first + kChunk - 1) / kChunk;
    const auto first_of = [=](size_t chunk) { return std::min(last, first + chunk * kChunk); };
    tasks_.resize(last - first);
    const unsigned* const starts = chunk_starts_.data() + std::exchange(chunks_, chunks_ + chunks);
    const unsigned gap = chunks == 0 ? 0 : starts[0] - couplings_;
    chunk_ends_.resize(chunks);
    ParallelFor(workspace_, chunks, last - first, [&](size_t chunk) {
      chunk_ends_[chunk] = RecordChunk(first_of(chunk), first_of(chunk + 1), starts[chunk] - gap,
                                       &tasks_[chunk * kChunk]);
    });
    for (size_t chunk = 0; chunk < chunks; ++chunk) {
      const unsigned begin = starts[chunk] - gap;
      if (begin > couplings_) {
        Coupling* const all = out_.couplings_.data();
        std::copy(all + begin, all + chunk_ends_[chunk], all + couplings_);
        for (size_t q = first_of(chunk); q < first_of(chunk + 1); ++q) {
          out_.relaxations_[q].begin -= begin - couplings_;
        }
      }
      couplings_ += chunk_ends_[chunk] - begin;
    }
    out_.schedule_.AddGeneration(static_cast<int>(last - first), tasks_);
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
  std::vector<unsigned> chunk_starts_;  // For all generations.
  std::vector<unsigned> chunk_ends_;
  size_t chunks_ = 0;
  unsigned couplings_ = 0;
};

Multigrid::Multigrid(const Mesh& mesh, const Rows& rows, const CoarseSolver& coarse, bool direct)
    : mesh_(&mesh), rows_(&rows), coarse_(&coarse) {
  Builder builder(*this);
  mesh.Visit([&](auto view) {
    if (direct)
      direct_ = ExactSolver::Of(mesh.workspace(), mesh.size(), builder.LowerTriangle(view));
    if (!direct_) builder.Run(view);
  });
}

}  // namespace stave
