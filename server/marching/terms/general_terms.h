// Integrates the terms that depend on t or u, and advection, at each call. Pieces of one degree
// form batches, so that the basis is applied by products of matrices.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "server/algebra/memory.h"
#include "server/algebra/sparse.h"
#include "server/marching/terms/loads.h"
#include "server/marching/terms/point_physics.h"

namespace stave::marching {

// The equation is d energy / dt + residual = 0, in the rows of the free unknowns.
struct Balance {
  DenseVector energy;
  DenseVector residual;
  std::vector<double> powers;  // By channel; without what enters where u is prescribed.
  std::vector<Range> ranges;   // Of u, on each part that has general terms.
  std::optional<Violation> violation;
};

// The derivatives of a balance in u, with the values of the pattern.
struct Linearisation {
  std::vector<double> energy;
  std::vector<double> residual;
  bool self_heating = false;  // Some general supply grows with u.
};

class GeneralTerms {
 public:
  GeneralTerms(Workspace& workspace, const Model& model, const Space& space, const Parts& parts,
               const SparsePattern& pattern);
  ~GeneralTerms();

  // The width in u over which jumps are spread.
  void set_ramp(double ramp) { ramp_ = ramp; }

  void AddBalance(double time, const DenseVector& u, Balance& balance);
  // That of the terms on cells, or of those on facets.
  void AddLinearisation(double time, const DenseVector& u, bool of_cells,
                        Linearisation& linearisation);
  void AddFlowSlopes(int channel, double time, const DenseVector& u, DenseVector& slopes);
  // The energy of the initial value, with melting as sharp as the problem states it.
  void AddInitialEnergy(Regions& regions, const QuadratureGoal& goal, LoadSum& sum);

  // The tables whose rows u leaves by more than `margin`, given the `ranges` of balances.
  std::vector<std::string> TablesLeft(std::span<const Range> ranges, double margin) const;

 private:
  struct Batch;
  struct Slot;

  void AddBatches(int physics, int degree, std::span<const int> pieces);
  void Cover(const DenseVector& u);
  void EvaluatePoints(const Batch& batch, double time, const DenseVector& u, bool with_slopes,
                      Slot& slot) const;
  void Integrate(const Batch& batch, Slot& slot) const;
  void Differentiate(const Batch& batch, Slot& slot) const;

  Workspace& workspace_;
  const Model& model_;
  const Space& space_;
  const Parts& parts_;
  double ramp_ = 0;
  std::vector<PointPhysics> physics_;
  std::vector<algebra::Reservation> reservations_;
  std::vector<Batch> batches_;
  std::vector<Slot> slots_;
  size_t work_each_ = 0;
};

}  // namespace stave::marching
