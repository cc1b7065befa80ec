#include "server/wavelet/spacetime/flow.h"

#include <algorithm>
#include <cstring>
#include <numeric>

#include "server/base/parallel.h"
#include "server/wavelet/space/sweeps.h"

namespace stave {
namespace {

// Each column takes two lanes of a register.
constexpr size_t kWidth = 2;

std::vector<Blocks::Request> SlicesInUse(const TightEmbedding& trial, const TestSpace& test,
                                         const CoarseSolver& coarse, bool all) {
  std::vector<Blocks::Request> requests;
  for (const TestSpace::Slice& slice : test.slices()) {
    const bool used = all || trial.Reaches(static_cast<int>(requests.size()));
    requests.push_back({slice.vertices, used ? &coarse : nullptr});
  }
  return requests;
}

// Each V is a row of Lanes2, one for each lane of the batch.
template <class V>
Lanes2& LaneOf(V& v, size_t lane) {
  return reinterpret_cast<Lanes2*>(&v)[lane];
}

template <class T>
void Clear(std::span<T> array) {
  std::memset(static_cast<void*>(array.data()), 0, array.size_bytes());
}

}  // namespace

Flow::Flow(const TightEmbedding& trial, const Embedding& enlarged, const Forms& forms,
           const CoarseSolver& coarse, Cycles cycles, bool loaded)
    : trial_(trial),
      enlarged_(enlarged),
      test_(enlarged.test()),
      rows_(*forms.steady),
      cycles_(cycles),
      blocks_(test_.workspace(), *forms.norm,
              SlicesInUse(trial, test_, coarse, loaded || !forms.varying.empty())) {
  for (const VaryingForms& varying : forms.varying)
    modulations_.emplace_back(test_, blocks_, varying);
}

void Flow::Apply(std::span<Column> columns) {
  Workspace& workspace = test_.workspace();
  while (buffers_.size() < std::min(kWidth, columns.size())) {
    const size_t varying = modulations_.empty() ? 0 : test_.size();
    buffers_.push_back({workspace.Allocate<Jet<Lanes2>>(trial_.tight().test().size()),
                        workspace.Allocate<Jet<Lanes2>>(test_.size()),
                        workspace.Allocate<Lanes2>(varying), workspace.Allocate<Lanes2>(varying),
                        std::vector<double>(test_.slices().size())});
  }
  for (size_t first = 0; first < columns.size(); first += kWidth) {
    workspace.Poll();
    ApplyTogether(columns.subspan(first, std::min(kWidth, columns.size() - first)));
  }
}

void Flow::ApplyVarying(const Buffers& buffers) const {
  std::ranges::fill(buffers.varying, Lanes2{});
  for (const Modulation& modulation : modulations_) modulation.Add(buffers.values, buffers.varying);
}

bool Flow::Needs(const Column& column, int slice) const {
  return trial_.Reaches(slice) || column.load != nullptr || !modulations_.empty();
}

// Leaves the jets to the batches, but for those of slices that no batch has.
void Flow::Embed(const Column& column, Buffers& buffers) const {
  trial_.tight().Apply(column.w, buffers.embedded);
  std::ranges::fill(buffers.norms, 0);
  ParallelFor(test_.workspace(), test_.slices().size(), test_.size(), [&](size_t s) {
    const TestSpace::Slice& slice = test_.slices()[s];
    const Piece all = {static_cast<int>(s), 0, static_cast<int>(slice.vertices.size())};
    if (!Needs(column, all.slice)) {
      Clear(slice.Of(buffers.jets));
      if (!column.representer.empty()) Clear(slice.Of(column.representer));
    } else if (!modulations_.empty()) {
      const std::span<Lanes2> values = slice.Of(buffers.values);
      Clear(values);
      trial_.ForReached(all, [&](size_t k, int at) { values[at] = buffers.embedded[k].value; });
    }
  });
  ApplyVarying(buffers);
}

void Flow::SolveOne(const Multigrid& multigrid, Blocks::Lane lane, std::span<Column> columns) {
  const Buffers& buffers = buffers_[lane.column];
  Jet<Lanes2>* const jets = test_.slices()[lane.slice].Of(buffers.jets).data();
  trial_.Spread(buffers.embedded, lane.slice, jets);
  SolveBatch(multigrid, {&lane, 1}, columns, jets);
}

void Flow::SolveTwo(const Multigrid& multigrid, std::span<const Blocks::Lane> lanes,
                    std::span<Column> columns) {
  Workspace& workspace = test_.workspace();
  const size_t size = multigrid.mesh().size();
  const Scratch<Jet<Lanes4>> scratch(workspace, size);
  Jet<Lanes4>* const both = scratch.data();
  ForChunks(workspace, size, [&](size_t begin, size_t end) {
    Clear(std::span(both + begin, both + end));
    for (size_t l = 0; l < kWidth; ++l) {
      trial_.ForReached({lanes[l].slice, static_cast<int>(begin), static_cast<int>(end)},
                        [=, own = buffers_[lanes[l].column].embedded.data()](size_t k, int at) {
                          LaneOf(both[at].value, l) = own[k].value;
                          LaneOf(both[at].rate, l) = own[k].rate;
                        });
    }
  });
  SolveBatch(multigrid, lanes, columns, both);
  const auto jets_of = [&](Blocks::Lane lane) {
    return test_.slices()[lane.slice].Of(buffers_[lane.column].jets).data();
  };
  multigrid.mesh().ForEach([both, a = jets_of(lanes[0]), b = jets_of(lanes[1])](size_t k) {
    const auto [value, rate] = both[k];
    Store(__builtin_shufflevector(value, rate, 0, 1, 4, 5), a + k);
    Store(__builtin_shufflevector(value, rate, 2, 3, 6, 7), b + k);
  });
}

void Flow::ApplyTogether(std::span<Column> columns) {
  for (size_t c = 0; c < columns.size(); ++c) Embed(columns[c], buffers_[c]);
  blocks_.ForBatches(
      static_cast<int>(columns.size()), kWidth,
      [&](Blocks::Lane lane) { return Needs(columns[lane.column], lane.slice); },
      [&](const Multigrid& multigrid, std::span<const Blocks::Lane> lanes) {
        if (lanes.size() == 1) return SolveOne(multigrid, lanes[0], columns);
        SolveTwo(multigrid, lanes, columns);
      });
  for (size_t c = 0; c < columns.size(); ++c) {
    const Buffers& buffers = buffers_[c];
    columns[c].squared_norm = std::accumulate(buffers.norms.begin(), buffers.norms.end(), 0.0);
    if (columns[c].out.empty()) continue;
    ApplyVarying(buffers);
    for (size_t k = 0; k < buffers.varying.size(); ++k) buffers.jets[k].value += buffers.varying[k];
    enlarged_.AddTransposed(columns[c].factor, buffers.jets, columns[c].out);
  }
}

// jets = [A M]' K ([A M] jets + what varies - the load).
template <class V>
void Flow::SolveBatch(const Multigrid& multigrid, std::span<const Blocks::Lane> lanes,
                      std::span<Column> columns, Jet<V>* jets) {
  const Mesh& mesh = multigrid.mesh();
  Workspace& workspace = test_.workspace();
  const Scratch<V> residual(workspace, mesh.size());
  V* const r = residual.data();
  mesh.ForEach([=](size_t k) { r[k] = V{}; });
  bool measured = false;
  for (size_t l = 0; l < lanes.size(); ++l) {
    const Column& column = columns[lanes[l].column];
    measured |= column.measured;
    if (column.load != nullptr) {
      const Scratch<Lanes2> load(workspace, mesh.size());
      load.Clear();
      (*column.load)(lanes[l].slice, load.span());
      mesh.ForEach([=, g = load.data()](size_t k) { LaneOf(r[k], l) = -g[k]; });
    }
    if (modulations_.empty()) continue;
    const Lanes2* varying =
        &buffers_[lanes[l].column].varying[test_.slices()[lanes[l].slice].offset];
    mesh.ForEach([=](size_t k) { LaneOf(r[k], l) += varying[k]; });
  }

  Sweeps<V>::Couple(mesh, rows_, jets, r);
  if (measured) mesh.ForEach([=](size_t k) { jets[k].value = r[k]; });
  multigrid.Solve(cycles_, r);

  for (size_t l = 0; l < lanes.size(); ++l) {
    const Column& column = columns[lanes[l].column];
    Buffers& buffers = buffers_[lanes[l].column];
    const auto copy_to = [&](std::span<Lanes2> vector) {
      Lanes2* const to = test_.slices()[lanes[l].slice].Of(vector).data();
      mesh.ForEach([=](size_t k) { to[k] = LaneOf(r[k], l); });
      return to;
    };
    if (!column.representer.empty()) copy_to(column.representer);
    if (!modulations_.empty()) Sweeps<Lanes2>::ToSurplus(mesh, copy_to(buffers.values));
    if (!column.measured) continue;
    buffers.norms[lanes[l].slice] =
        SumChunks(workspace, mesh.size(), [=](size_t begin, size_t end) {
          Lanes2 sum = {};
          for (size_t k = begin; k < end; ++k) sum += LaneOf(jets[k].value, l) * LaneOf(r[k], l);
          return Sum(sum);
        });
  }
  Sweeps<V>::CoupleTransposed(mesh, rows_, r, jets);
}

}  // namespace stave
