#include "server/wavelet/estimate/indicators.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {
namespace {

// The initial mesh's hats are no stable basis, however fine that mesh is: a residual that is smooth
// over them counts for far more than its entries. So a new slice's are measured as a block.
void MeasureRoots(Workspace& workspace, const Forms& forms, const CoarseSolvers& coarse, int level,
                  std::span<double> r) {
  std::vector<double> correction(r.begin(), r.end());
  Preconditioner::ApplyCoarse(workspace, forms, coarse, level, correction);
  const double squared =
      std::max(0.0, std::inner_product(r.begin(), r.end(), correction.begin(), 0.0));
  const auto free = std::ranges::count_if(correction, [](double value) { return value != 0; });
  for (size_t k = 0; k < r.size(); ++k)
    r[k] = correction[k] != 0 ? squared / static_cast<double>(free) : 0;
}

// From fine to coarse, so that a vertex's parents still have their residuals.
void MeasureSlice(Workspace& workspace, const Forms& forms, const LowerSet::Slice& slice,
                  std::span<double> r) {
  const Rows& rows = *forms.norm;
  const Numbering& numbering = *rows.layout->numbering;
  const Locator local(workspace, numbering, slice.vertices);
  const double squared_frequency =
      std::ldexp(kTuning.norm.squared_frequency, 2 * slice.wavelet.level);
  int generation = numbering.GenerationOf(slice.vertices.back());
  for (size_t k = r.size() - 1; slice.vertices[k] >= numbering.roots(); --k) {
    const int rank = slice.vertices[k];
    while (rank < numbering.generation_begin()[generation]) --generation;
    const int first_parent = numbering.generation_begin()[generation - 1];
    const Row row = rows.row(rank);
    double of_parents = 0;
    int parents = 0;
    int last = -1;
    for (const int other : numbering.star(rank)) {
      if (other < first_parent || std::exchange(last, other) == other) continue;
      const Row parent = rows.row(other);
      of_parents += parent.free() * std::min(1.0, row.volume() / parent.volume()) * r[local[other]];
      ++parents;
    }
    const double tested = r[k] - of_parents / parents;
    const double energy = row.self().Mixed(forms.shift);
    const double mass = row.self().mass;
    r[k] =
        row.free() * tested * tested * energy / (energy * energy + squared_frequency * mass * mass);
  }
}

}  // namespace

void ToIndicators(const System& system, const Forms& forms, const CoarseSolvers& coarse,
                  std::span<double> residual) {
  const LowerSet& set = system.enlarged();
  const int roots = system.test().numbering().roots();
  ParallelFor(system.workspace(), set.slices().size(), 2 * set.size(), [&](size_t s) {
    const LowerSet::Slice& slice = set.slices()[s];
    MeasureSlice(system.workspace(), forms, slice, slice.Of(residual));
    if (system.trial().Find(slice.wavelet) != nullptr) return;
    MeasureRoots(system.workspace(), forms, coarse, slice.wavelet.level,
                 slice.Of(residual).first(roots));
  });
  system.ForTrialPairs([&](size_t /*k*/, size_t at) { residual[at] = 0; });
}

}  // namespace stave::wavelet
