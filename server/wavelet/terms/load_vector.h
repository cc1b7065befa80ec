// The integrals of a function in space against the hierarchical hats, for all vertices at once.
//
// When a cell is bisected, its integrals give way to those of its halves. So each cell is
// integrated once, and all meshes see one and the same functional.
#pragma once

#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/base/stable_array.h"
#include "server/base/workspace.h"
#include "server/wavelet/space/numbering.h"
#include "server/wavelet/terms/adaptive_quadrature.h"
#include "server/wavelet/terms/split_rule.h"

namespace stave::wavelet {

class LoadVector {
 public:
  explicit LoadVector(const MeshedDomain& domain) : domain_(&domain) {}

  // Adds a formula on some cells or sides. Only before the first Update.
  void Add(const Workspace& workspace, const Formula& formula, std::span<const Site> sites,
           const std::string& name, int effort);
  bool empty() const { return quadratures_.empty(); }
  const std::vector<AdaptiveQuadrature>& quadratures() const { return quadratures_; }
  int64_t bytes() const;

  // Keeps up with the hierarchy. Returns the integrals by rank, in the workspace's memory.
  std::span<const double> Update(Workspace& workspace, const Numbering& numbering);

 private:
  using Change = SplitRule::Change;

  int QuadratureOn(int root, int side) const;
  void StartFromRoots();
  bool IsPlain(const Hierarchy::Split& split) const;
  void FindPlainChanges(int first_split, std::span<Change> changes) const;
  void AddOtherChanges(int first_split, std::span<Change> changes) const;

  const MeshedDomain* domain_;
  std::vector<AdaptiveQuadrature> quadratures_;
  std::vector<int> on_cells_;                   // The quadrature of each initial cell, or -1.
  absl::flat_hash_map<int64_t, int> on_sides_;  // By 4 * cell + side.
  StableArray<double> nodal_;                   // On the finest mesh, by id.
  int splits_done_ = 0;
};

}  // namespace stave::wavelet
