// A model on one space: ordinary differential equations for the unknowns,
//
//   d energy(u) / dt + residual(t, u) = 0   in the free rows,
//
// with the other unknowns prescribed. In their rows the same sum is the power that enters there.
#pragma once

#include <memory>
#include <vector>

#include "server/algebra/sparse_solver.h"
#include "server/marching/terms/boundary_values.h"
#include "server/marching/terms/general_terms.h"
#include "server/marching/terms/matrices.h"

namespace stave::marching {

class Equation {
 public:
  // All but the matrices must outlive it. `loads` may be of the space that this is the lower of.
  Equation(Workspace& workspace, const Model& model, const Space& space, const Parts& parts,
           Loads& loads, Matrices matrices, const Accuracy& accuracy);

  Workspace& workspace() const { return workspace_; }
  const Model& model() const { return model_; }
  const Space& space() const { return space_; }
  const Parts& parts() const { return parts_; }
  const Matrices& matrices() const { return matrices_; }
  // As `Matrices::drains`, with the surplus of the channels' weights.
  const std::vector<SparseVector>& drains() const { return drains_; }
  Loads& loads() const { return loads_; }
  BoundaryValues& values() { return values_; }
  GeneralTerms& general() { return general_; }
  int size() const { return space_.size(); }

  // `solves` is as `SparseStructure` takes it, and counts in the first call only.
  const SparseStructure& Structure(int solves);

  void Evaluate(double time, const DenseVector& u, Balance& balance);
  void Linearise(double time, const DenseVector& u, Linearisation& linearisation);
  // The same without the general terms on facets, which cost far less to add.
  void LineariseCells(double time, const DenseVector& u, Linearisation& linearisation);
  // By channel, given the derivative of the energy.
  std::vector<double> Flows(const Balance& balance, const DenseVector& energy_rate) const;

  // How much less enters a channel through natural conditions, for each unknown that rises.
  DenseVector FlowSlopes(int channel, double time, const DenseVector& u);

  // The product with a matrix that has this equation's pattern.
  DenseMatrix Times(std::span<const double> values, const DenseView& columns) const;
  DenseVector Diagonal(std::span<const double> values) const;
  void ClearFixed(DenseSlot columns) const;

 private:
  Workspace& workspace_;
  const Model& model_;
  const Space& space_;
  const Parts& parts_;
  Loads& loads_;
  Matrices matrices_;
  BoundaryValues values_;
  GeneralTerms general_;
  std::vector<SparseVector> drains_;
  std::unique_ptr<SparseStructure> structure_;
  std::vector<int64_t> diagonal_;  // Its places in the pattern.
  bool has_mass_;
  double load_time_ = -1;  // That of the next two.
  DenseVector load_;
  std::vector<double> load_powers_;
  DenseVector variation_;
};

// A model on a space and on its lower space.
struct Discretisation {
  Discretisation(Workspace& workspace, const Model& model, const Space& space, const Space& lower,
                 const Parts& parts, const Accuracy& accuracy);

  // The largest relative error of quadrature so far.
  double doubt() const;

  Regions regions;
  Roughness roughness;
  Loads loads;
  Equation fine;
  Equation coarse;
  LoadVector initial_energy;  // Empty unless the run starts from a formula.
};

}  // namespace stave::marching
