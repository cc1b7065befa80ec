#include "server/wavelet/spacetime/trace.h"

#include "server/base/parallel.h"
#include "server/wavelet/space/sweeps.h"

namespace stave {

Trace::Trace(const LowerSet& set, const Mesh& mesh, const Rows& rows, int time)
    : mesh_(&mesh), rows_(&rows) {
  const Locator locator(mesh.workspace(), *rows.layout->numbering, mesh.vertices());
  for (Wavelet outer = {0, time}; const LowerSet::Slice* slice = set.Find(outer);
       outer = time == 0 ? Children(outer).front() : Children(outer).back()) {
    terms_.push_back(
        {slice->offset,
         TrialValue(outer, time),
         {static_cast<int>(slice->vertices.size()), locator.Positions(slice->vertices)}});
  }
}

double Trace::Add(double factor, std::span<const double> w, std::span<const double> initial,
                  std::span<double> out) const {
  Workspace& workspace = mesh_->workspace();
  const Scratch<double> misfit(workspace, mesh_->size());
  const Scratch<double> tested(workspace, mesh_->size());
  const auto for_terms = [&](size_t begin, size_t end, const auto& visit) {
    for (const Term& term : terms_) {
      term.inclusion.ForPositions(static_cast<int>(begin), static_cast<int>(end),
                                  [&](int k, int at) { visit(term.value, term.offset + k, at); });
    }
  };
  ForChunks(workspace, mesh_->size(), [&](size_t begin, size_t end) {
    std::fill(misfit.data() + begin, misfit.data() + end, 0.0);
    for_terms(begin, end, [&](double value, size_t k, int at) { misfit[at] += value * w[k]; });
  });
  Sweeps<double>::ToNodal(*mesh_, misfit.data());
  if (!initial.empty()) Combine(workspace, 1, misfit.span(), -1, initial);
  Sweeps<double>::Multiply(*mesh_, *rows_, {0, 1}, misfit.data(), tested.data());
  const double squared_norm = Dot(workspace, misfit.span(), tested.span());
  if (out.empty()) return squared_norm;
  Sweeps<double>::FunctionalToHierarchical(*mesh_, tested.data());
  ForChunks(workspace, mesh_->size(), [&](size_t begin, size_t end) {
    for_terms(begin, end,
              [&](double value, size_t k, int at) { out[k] += factor * value * tested[at]; });
  });
  return squared_norm;
}

}  // namespace stave
