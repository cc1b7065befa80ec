#include "server/wavelet/terms/moving_data.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/base/parallel.h"
#include "server/wavelet/spacetime/lower_set.h"

namespace stave::wavelet {
namespace {

constexpr size_t kGroup = 512;

}  // namespace

MovingData::MovingData(const Workspace& workspace, const MeshedDomain& domain,
                       const Formula& formula, std::span<const Site> sites, const std::string& name,
                       int effort)
    : tree_(workspace, domain, formula, sites, name, effort),
      integrals_(domain, formula, name, tree_, effort) {}

int64_t MovingData::bytes() const {
  size_t sum = tree_.prisms().size() * sizeof(PrismTree::Prism) + integrals_.bytes();
  for (const auto& [pair, slice] : slices_)
    sum += slice.vertices.size() * (sizeof(int) + sizeof(Lanes2));
  return static_cast<int64_t>(sum);
}

double MovingData::UnresolvedShare() const {
  double unresolved = 0;
  for (const auto& [pair, slice] : slices_) unresolved = std::max(unresolved, slice.unresolved);
  if (unresolved == 0) return 0;
  double size = 0;
  for (const PrismTree::Prism& prism : tree_.prisms())
    size += prism.child_count == 0 ? prism.size : 0;
  return std::fmin(1, unresolved * size / tree_.mass());
}

void MovingData::Renumber(const Workspace& workspace, std::span<const int> moved) {
  for (auto& [pair, slice] : slices_) stave::Renumber(workspace, moved, slice.vertices);
}

void MovingData::Update(const TestSpace& test, absl::FunctionRef<bool(int)> applies) {
  const Numbering& numbering = test.numbering();
  for (const TestSpace::Slice& slice : test.slices()) slices_.try_emplace(slice.pair);
  ParallelFor(test.workspace(), test.slices().size(), 4 * test.size(), [&](size_t s) {
    const TestSpace::Slice& wanted = test.slices()[s];
    Slice& known = slices_.at(wanted.pair);
    if (known.vertices == wanted.vertices) return;
    std::vector<Lanes2> values(wanted.vertices.size());
    std::vector<LineIntegrals::Line> fresh;
    for (size_t k = 0, old = 0; k < values.size(); ++k) {
      while (old < known.vertices.size() && known.vertices[old] < wanted.vertices[k]) ++old;
      if (old < known.vertices.size() && known.vertices[old] == wanted.vertices[k]) {
        values[k] = known.values[old];
      } else if (applies(wanted.vertices[k])) {
        fresh.push_back(
            {numbering.hierarchy().position(numbering.id(wanted.vertices[k])), &values[k]});
      }
    }
    ParallelFor(test.workspace(), (fresh.size() + kGroup - 1) / kGroup, 16 * fresh.size(),
                [&](size_t group) {
                  integrals_.Add(
                      test.workspace(), wanted.pair,
                      std::span(fresh).subspan(group * kGroup,
                                               std::min(kGroup, fresh.size() - group * kGroup)));
                });
    known = {wanted.vertices, std::move(values), known.unresolved};
    for (const LineIntegrals::Line& line : fresh) {
      known.unresolved = std::max(known.unresolved, line.unresolved);
    }
  });
}

}  // namespace stave::wavelet
