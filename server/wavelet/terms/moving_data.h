// A formula that does not separate, such as a moving source. It is integrated in time against the
// test wavelets at each vertex, with interval bounds as the guide, and interpolated in space. What
// moves is smeared out by the integral, so even a spot with a sharp edge interpolates well.
#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/wavelet/spacetime/test_space.h"
#include "server/wavelet/terms/line_integrals.h"
#include "server/wavelet/terms/prism_tree.h"

namespace stave::wavelet {

class MovingData {
 public:
  MovingData(const Workspace& workspace, const MeshedDomain& domain, const Formula& formula,
             std::span<const Site> sites, const std::string& name, int effort);

  const Formula& formula() const { return integrals_.formula(); }
  const PrismTree& tree() const { return tree_; }
  int64_t bytes() const;
  // What the integration in time has given up on, at the worst vertex, against the mean of the
  // absolute value; at most 1.
  double UnresolvedShare() const;

  // Follows Numbering::Update.
  void Renumber(const Workspace& workspace, std::span<const int> moved);
  // Computes the values that `test` has and the last test space had not: 0 at a vertex for whose
  // rank `applies` is false.
  void Update(const TestSpace& test, absl::FunctionRef<bool(int)> applies);
  // The integrals against a pair of that test space, at each of its slice's vertices.
  std::span<const Lanes2> values(Wavelet pair) const { return slices_.at(pair).values; }

 private:
  struct Slice {
    VertexSet vertices;
    std::vector<Lanes2> values;
    double unresolved = 0;
  };

  PrismTree tree_;
  LineIntegrals integrals_;
  std::map<Wavelet, Slice> slices_;
};

}  // namespace stave::wavelet
