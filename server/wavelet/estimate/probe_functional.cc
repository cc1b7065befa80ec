#include "server/wavelet/estimate/probe_functional.h"

#include <numeric>

namespace stave::wavelet {

std::vector<std::pair<int, double>> HatsAt(const Hierarchy& hierarchy,
                                           std::span<const Located> chain) {
  std::vector<std::pair<int, double>> hats;
  for (int corner = 0; corner <= hierarchy.dimension(); ++corner) {
    hats.emplace_back(hierarchy.root_cells()[chain[0].cell][corner], chain[0].weights[corner]);
  }
  for (size_t k = 1; k < chain.size(); ++k) {
    const Hierarchy::Split& split = hierarchy.split(hierarchy.split_of(chain[k - 1].cell));
    hats.emplace_back(split.vertex, chain[k].weights[split.cell.tag]);
  }
  return hats;
}

ProbeFunctional::ProbeFunctional(const Workspace& workspace, const MeshedDomain& domain,
                                 const Probe& probe)
    : domain_(&domain), probe_(&probe), mean_(domain) {
  if (probe.at) {
    std::vector<int> all(domain.hierarchy().root_cell_count());
    std::iota(all.begin(), all.end(), 0);
    const std::vector<Located> chain = Locate(domain.hierarchy(), all, *probe.at);
    if (chain.empty())
      throw Interruption(absl::InvalidArgumentError("probe.at: outside the domain"));
    root_ = chain[0].cell;
    return;
  }
  std::vector<Site> sites;
  sites.reserve(probe.cells.size() + probe.facets.size());
  for (const int cell : probe.cells) sites.push_back({cell});
  for (const auto [cell, opposite] : probe.facets) sites.push_back(domain.SideAt(cell, opposite));
  const double measure =
      AdaptiveQuadrature(workspace, domain, Formula(1), sites, "probe", 0).measure();
  mean_.Add(workspace, Formula(1 / measure), sites, "probe", 0);
}

std::span<double> ProbeFunctional::On(Workspace& workspace, const Numbering& numbering,
                                      const LowerSet& set) {
  const std::span<double> values = workspace.Zeros<double>(set.size());
  const Hierarchy& hierarchy = domain_->hierarchy();
  std::vector<std::pair<int, double>> hats;
  std::span<const double> means;
  if (probe_->at) {
    hats = HatsAt(hierarchy, Locate(hierarchy, {&root_, 1}, *probe_->at));
  } else {
    means = MeanOfHats(workspace, numbering);
  }
  for (int level = 0; level <= set.slices().back().wavelet.level; ++level) {
    for (const Wavelet wavelet : TrialWaveletsAt(level, time())) {
      const LowerSet::Slice* slice = set.Find(wavelet);
      if (slice == nullptr) continue;
      const double in_time = TrialValue(wavelet, time());
      for (const auto& [id, hat] : hats) {
        const int at = Find(slice->vertices, numbering.rank(id));
        if (at >= 0) values[slice->offset + at] = in_time * hat;
      }
      for (size_t k = 0; !means.empty() && k < slice->vertices.size(); ++k) {
        values[slice->offset + k] = in_time * means[slice->vertices[k]];
      }
    }
  }
  return values;
}

}  // namespace stave::wavelet
