#include "server/wavelet/spacetime/preconditioner.h"

#include <cmath>

#include "server/base/parallel.h"
#include "server/wavelet/space/sweeps.h"

namespace stave {
namespace {

// The wavelets' squared norms are 1/3 on level 0 and then 2/3. Their frequencies |sigma'| / |sigma|
// are 1.7, and then 2.7 * 2^level, or 3.1 * 2^level at the ends. From there these values are fitted
// to the condition numbers on full grids and on quenched bodies, in 1 to 3 dimensions.
double Weight(int level) { return level == 0 ? 0.3 : 0.5; }
double Frequency(int level) { return level == 0 ? 1.7 : std::ldexp(3.1, level); }

// A plain V-cycle's error in N grows with the frequency over N's least eigenvalue, which is at
// least 1 by default. Up to this level, where the largest meshes are, that ratio is at most 50, and
// the cheaper cycle will do. In one dimension a ratio of 10 moves a block's eigenvalues by a fifth,
// and one of 10,000 by a factor of 4.
constexpr int kLastSlowLevel = 4;

// The first wavelets of all levels meet in the initial value, so their blocks are damped.
double Damping(Wavelet wavelet) { return wavelet.level > 1 && wavelet.index == 0 ? 0.7 : 1; }

std::vector<Blocks::Request> Requests(const LowerSet& set, const Forms& forms,
                                      const CoarseSolvers& coarse) {
  std::vector<Blocks::Request> requests;
  for (const LowerSet::Slice& slice : set.slices()) {
    requests.push_back({slice.vertices, &coarse.at(forms.shift + Frequency(slice.wavelet.level))});
  }
  return requests;
}

}  // namespace

std::vector<double> Preconditioner::Shifts(const Forms& forms, int finest_level) {
  std::vector<double> shifts;
  for (int level = 0; level <= finest_level; ++level)
    shifts.push_back(forms.shift + Frequency(level));
  return shifts;
}

Preconditioner::Preconditioner(Workspace& workspace, const LowerSet& set, const Forms& forms,
                               const CoarseSolvers& coarse, int cycles)
    : set_(&set),
      forms_(&forms),
      cycles_{cycles},
      blocks_(workspace, *forms.norm, Requests(set, forms, coarse)) {}

void Preconditioner::Apply(std::span<const std::span<double>> columns) const {
  blocks_.ForBatches(
      static_cast<int>(columns.size()), 4, [](Blocks::Lane /*lane*/) { return true; },
      [&](const Multigrid& multigrid, std::span<const Blocks::Lane> lanes) {
        if (lanes.size() == 1) return ApplyBatch<double>(multigrid, lanes, columns);
        if (lanes.size() == 2) return ApplyBatch<Lanes2>(multigrid, lanes, columns);
        ApplyBatch<Lanes4>(multigrid, lanes, columns);
      });
}

template <class V>
void Preconditioner::ApplyBatch(const Multigrid& multigrid, std::span<const Blocks::Lane> lanes,
                                std::span<const std::span<double>> columns) const {
  constexpr size_t kLanes = sizeof(V) / sizeof(double);  // NOLINT(bugprone-sizeof-expression)
  const Mesh& mesh = multigrid.mesh();
  const Scratch<V> first(mesh.workspace(), mesh.size());
  const Scratch<V> second(mesh.workspace(), mesh.size());
  const auto for_entries = [&](const Scratch<V>& packed, const auto& copy) {
    for (size_t l = 0; l < lanes.size(); ++l) {
      const LowerSet::Slice& slice = set_->slices()[lanes[l].slice];
      const std::span<double> own = slice.Of(columns[lanes[l].column]);
      double* const lane = reinterpret_cast<double*>(packed.data()) + l;
      const double damping = Damping(slice.wavelet);
      for (size_t k = 0; k < own.size(); ++k) copy(own[k], lane[kLanes * k], damping);
    }
  };
  if (lanes.size() < kLanes) first.Clear();
  for_entries(first, [](double own, double& packed, double /*damping*/) { packed = own; });
  const int level = set_->slices()[lanes[0].slice].wavelet.level;
  const Entry norm = {1 / Weight(level), forms_->shift / Weight(level)};
  Sweeps<V>::FunctionalToNodal(mesh, first.data());
  if (level <= kLastSlowLevel) {
    multigrid.Solve({cycles_}, first.data());
    Sweeps<V>::Multiply(mesh, *forms_->norm, norm, first.data(), second.data());
    multigrid.Solve({cycles_}, second.data());
  } else {
    multigrid.SolveFromCoarse(cycles_, first.data());
    Sweeps<V>::Multiply(mesh, *forms_->norm, norm, first.data(), second.data());
    multigrid.SolveFromCoarseTransposed(cycles_, second.data());
  }
  Sweeps<V>::ToSurplus(mesh, second.data());
  for_entries(second, [](double& own, double packed, double damping) { own = damping * packed; });
}

void Preconditioner::ApplyCoarse(Workspace& workspace, const Forms& forms,
                                 const CoarseSolvers& coarse, int level, std::span<double> r) {
  const CoarseSolver& solver = coarse.at(forms.shift + Frequency(level));
  const RowLayout& layout = *forms.norm->layout;
  std::vector<double> z(r.begin(), r.end());
  solver.Solve(workspace, z.data());
  for (size_t i = 0; i < r.size(); ++i) {
    r[i] = 0;
    for (int at = layout.root_begin[i]; at < layout.root_begin[i + 1]; ++at) {
      r[i] += forms.norm->root[at].Mixed(forms.shift) * z[layout.root_columns[at]] / Weight(level);
    }
  }
  solver.Solve(workspace, r.data());
}

}  // namespace stave
