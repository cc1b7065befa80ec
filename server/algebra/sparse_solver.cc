#include "server/algebra/sparse_solver.h"

#include "server/algebra/elimination.h"
#include "server/algebra/factorisation.h"
#include "server/algebra/fronts.h"

namespace stave {

struct SparseStructure::Data {
  algebra::Fronts fronts;
};

SparseStructure::SparseStructure(Workspace& workspace, const SparsePattern& pattern,
                                 const UnknownLayout& layout, int /*solves*/)
    : data_(new Data{{workspace, pattern, algebra::PlanElimination(workspace, pattern, layout)}}) {}

SparseStructure::~SparseStructure() = default;

bool SparseStructure::is_direct() const { return true; }

double SparseStructure::factor_cost() const {
  return 3 + data_->fronts.multiplications / (8.0 * data_->fronts.factor_size + 1);
}

struct SparseSolver::Data {
  algebra::Factorisation factorisation;
};

SparseSolver::SparseSolver(const SparseStructure& structure)
    : data_(new Data{algebra::Factorisation(structure.data_->fronts)}) {}

SparseSolver::~SparseSolver() = default;

SparseSolver::Outcome SparseSolver::Factor(std::span<const double> values, bool symmetric) {
  return data_->factorisation.Factor(values, symmetric);
}

int SparseSolver::Solve(DenseSlot block, double /*accuracy*/, bool transposed) const {
  data_->factorisation.Solve(block, transposed);
  return 0;
}

}  // namespace stave
