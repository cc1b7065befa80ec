#include "server/wavelet/estimate/describe.h"

#include <algorithm>
#include <vector>

#include "server/wavelet/estimate/snapshot.h"
#include "server/wavelet/spacetime/measures.h"

namespace stave::wavelet {

void DescribeSets(const System& system, StepReport& report) {
  const LowerSet& trial = system.trial();
  const std::span<const int> generation_begin = system.test().numbering().generation_begin();
  report.dofs = static_cast<int64_t>(trial.size());
  report.enlarged_dofs = static_cast<int64_t>(system.enlarged().size());
  report.test_dofs = 2 * static_cast<int64_t>(system.test().size());
  report.gradedness = Gradedness(system);
  report.time_level = trial.slices().back().wavelet.level;

  std::vector<std::vector<int64_t>> counts(report.time_level + 1);
  for (const LowerSet::Slice& slice : trial.slices()) {
    std::vector<int64_t>& of_level = counts[slice.wavelet.level];
    auto begin = slice.vertices.begin();
    for (size_t generation = 0; begin != slice.vertices.end(); ++generation) {
      const auto end =
          std::lower_bound(begin, slice.vertices.end(), generation_begin[generation + 1]);
      of_level.resize(std::max(of_level.size(), generation + 1));
      of_level[generation] += end - begin;
      begin = end;
    }
  }
  report.space_generation = static_cast<int>(counts[0].size()) - 1;
  for (int level = 0; level <= report.time_level; ++level) {
    for (int generation = 0; generation < std::ssize(counts[level]); ++generation) {
      if (counts[level][generation] > 0)
        report.counts.push_back({level, generation, counts[level][generation]});
    }
  }
}

std::optional<double> TrueErrorOf(const Workspace& workspace, const MeshedDomain& domain,
                                  const Spaces& spaces, double reference) {
  const Problem& problem = domain.problem();
  if (!std::ranges::all_of(problem.cell_material,
                           [&](int m) { return problem.materials[m].exact.has_value(); })) {
    return std::nullopt;
  }
  Snapshot snapshot(domain.hierarchy());
  for (const LowerSet::Slice& slice : spaces.trial().slices()) {
    const double at_end = TrialValue(slice.wavelet, 1);
    for (size_t k = 0; at_end != 0 && k < slice.vertices.size(); ++k) {
      snapshot.Add(spaces.numbering().id(slice.vertices[k]), slice.wavelet.level,
                   at_end * spaces.vectors()[0][slice.offset + k]);
    }
  }
  snapshot.Finish();
  return TrueError(workspace, domain, snapshot, reference);
}

}  // namespace stave::wavelet
