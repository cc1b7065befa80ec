// Prescribed values, as coefficients of the unknowns on their facets. They are the L2 projection
// of the data onto the space's trace, which also serves data that jumps.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "server/algebra/sparse_solver.h"
#include "server/marching/terms/loads.h"

namespace stave::marching {

class BoundaryValues {
 public:
  BoundaryValues(Workspace& workspace, const Model& model, const Space& space, const Parts& parts,
                 const SparsePattern& pattern, const Accuracy& accuracy);

  const std::vector<uint8_t>& fixed() const { return fixed_; }
  const std::vector<int>& fixed_dofs() const { return fixed_dofs_; }
  // One for each of the model's schedules.
  const std::vector<SparseVector>& scheduled() const { return scheduled_; }
  // By channel: the test function whose residual is the power that enters where u is prescribed.
  const std::vector<SparseVector>& channel_weights() const { return channel_weights_; }

  // A probe's weights cannot jump from 1 to 0 where its facets end, so they count a little of the
  // flow beside them, and miss a little of their own. This form gives that surplus, from grad u.
  SparseVector Surplus(int channel) const;

  // Sets the fixed unknowns of u.
  void Impose(double time, DenseVector& u);

 private:
  // The function with a constant on each held facet, if that is continuous.
  std::optional<SparseVector> Continuous(std::span<const double> constants) const;
  SparseVector Project(std::span<const Term> terms, double time);
  SparseVector Project(const SparseVector& moments);
  void AddChannelWeights();

  Workspace& workspace_;
  const Model& model_;
  const Space& space_;
  const Parts& parts_;
  const SparsePattern& pattern_;
  QuadratureGoal goal_;
  Regions regions_;
  std::vector<uint8_t> fixed_;
  std::vector<int> fixed_dofs_;
  std::vector<SparseVector> scheduled_;
  std::vector<SparseVector> channel_weights_;
  std::vector<uint8_t> inner_;  // This and the next two are made when first needed.
  std::unique_ptr<SparseStructure> structure_;
  std::unique_ptr<SparseSolver> mass_;
};

}  // namespace stave::marching
