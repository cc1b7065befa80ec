#include "server/algebra/sparse_solver.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "server/algebra/bundle.h"
#include "server/algebra/costs.h"
#include "server/algebra/direct_solver.h"
#include "server/algebra/krylov.h"

namespace stave {
namespace {

// With fewer unknowns, a factor is always taken.
constexpr int kIteratedFrom = 5000;
// With fewer vertices, or a guess at most this many times too costly, the factor is planned.
constexpr size_t kGuessedFrom = 2000;
constexpr double kGuessError = 1.5;
// An iteration is slow if a digit takes more cycles than this, and is given up after the most.
constexpr double kSlowCyclesOfDigit = 4;
constexpr int kMostCycles = 1000;

// A layout that owns its arrays.
struct KeptLayout {
  KeptLayout(Workspace& workspace, const UnknownLayout& layout)
      : reservation(workspace, layout.positions.size_bytes() + layout.anchors.size_bytes()),
        positions(layout.positions.begin(), layout.positions.end()),
        anchors(layout.anchors.begin(), layout.anchors.end()),
        fixed(layout.fixed.begin(), layout.fixed.end()) {}

  algebra::Reservation reservation;
  std::vector<Point> positions;
  std::vector<Corners> anchors;
  std::vector<uint8_t> fixed;
};

}  // namespace

struct SparseStructure::Data {
  Workspace& workspace;
  const SparsePattern& pattern;
  int solves;
  algebra::Costs costs;  // Of the way that was chosen.
  std::optional<algebra::Fronts> fronts;
  // The rest is for an iteration.
  std::optional<algebra::Numbering> numbering;
  std::optional<KeptLayout> layout;
  algebra::FactorGuess factor;
};

SparseStructure::SparseStructure(Workspace& workspace, const SparsePattern& pattern,
                                 const UnknownLayout& layout, int solves, Approach approach)
    : data_(new Data{workspace, pattern, std::max(solves, 1)}) {
  Data& data = *data_;
  if (approach == Approach::kCheaper && pattern.size() < kIteratedFrom)
    approach = Approach::kDirect;
  if (approach != Approach::kDirect) data.costs = algebra::IterationCosts(pattern, layout);
  const auto is_cheaper = [&](double allowance) {
    return approach == Approach::kDirect ||
           (approach == Approach::kCheaper &&
            algebra::WeightedFactorCosts(data.factor.all).For(data.solves) <=
                allowance * data.costs.For(data.solves));
  };
  if (approach == Approach::kIterative ||
      (approach == Approach::kCheaper && layout.positions.size() >= kGuessedFrom)) {
    data.factor = algebra::GuessFactor(workspace, pattern, layout);
  }
  if (is_cheaper(kGuessError)) {
    const algebra::EliminationTree tree = algebra::PlanElimination(workspace, pattern, layout);
    data.factor.all = tree.factor;
    if (is_cheaper(1)) {
      data.fronts.emplace(workspace, pattern, tree);
      data.costs = algebra::FactorCosts(tree.factor);
      return;
    }
  }
  data.layout.emplace(workspace, layout);
  data.numbering.emplace(workspace, pattern, layout);
}

SparseStructure::~SparseStructure() = default;

bool SparseStructure::is_direct() const { return data_->fronts.has_value(); }

double SparseStructure::factor_cost() const {
  return data_->costs.setup / (algebra::kLoneColumn * data_->costs.solve);
}

// An iteration that is too slow first gets a factor of the linear elements, and then gives way to a
// factor of the whole. Each is made once the iteration has cost as much as it would, and is kept
// for later matrices.
struct SparseSolver::Data {
  // The cycle of the matrix or of its transpose.
  algebra::Multilevel& Cycle(bool transposed) {
    if (!transposed || symmetric) return *cycle;
    if (!transposed_cycle) {
      transposed_cycle.emplace(*structure.numbering,
                               algebra::Transpose(structure.workspace, cycle->matrix()), symmetric,
                               factors_linear);
    }
    return *transposed_cycle;
  }

  void SetUp(algebra::RowMatrix matrix) {
    transposed_cycle.reset();
    cycle.emplace(*structure.numbering, std::move(matrix), symmetric, factors_linear);
  }

  // False if the memory is not granted or the matrix is singular.
  bool TurnToFactor() {
    may_factor = false;
    const KeptLayout& kept = *structure.layout;
    try {
      own_fronts.emplace(structure.workspace, structure.pattern,
                         algebra::PlanElimination(structure.workspace, structure.pattern,
                                                  {kept.positions, kept.anchors, kept.fixed}));
      const algebra::Buffer<double> values = structure.numbering->OriginalValues(cycle->matrix());
      direct.emplace(structure.pattern, *own_fronts);
      if (direct->Factor({values.data(), values.size()}, symmetric) != Outcome::kSingular) {
        cycle.reset();
        transposed_cycle.reset();
        room = {};
        return true;
      }
    } catch (const Interruption& interruption) {
      direct.reset();
      if (!absl::IsResourceExhausted(interruption.status())) throw;
    }
    direct.reset();
    own_fronts.reset();
    return false;
  }

  // The cycles that a bundle took, 0 if there is a factor now and nothing is solved, or -1.
  int SolveBundle(const DenseSlot& bundle, double accuracy, bool transposed) {
    const double cycle_cost = structure.costs.solve / algebra::kUsualCycles *
                              std::max<double>(bundle.cols(), algebra::kLoneColumn);
    const auto patience = [&](const algebra::FactorSize& factor) {
      return (algebra::WeightedFactorCosts(factor).setup - spent) / cycle_cost;
    };
    const double slow = kSlowCyclesOfDigit * (1 - std::log10(accuracy));
    for (int total = 0;;) {
      const bool may_deepen =
          cycle->aggregates_linear() && std::isfinite(patience(structure.factor.linear));
      const bool may_turn = may_factor && std::isfinite(patience(structure.factor.all));
      // Far more solves than were announced also pay for a factor.
      if (may_turn && columns > 2 * structure.solves && patience(structure.factor.all) < 0) {
        if (TurnToFactor()) return 0;
        continue;
      }
      const double limit = may_deepen ? std::max(slow, patience(structure.factor.linear))
                           : may_turn ? std::max(slow, patience(structure.factor.all))
                                      : kMostCycles;
      algebra::Multilevel& used = Cycle(transposed);
      const algebra::Convergence convergence = algebra::Iterate(
          *structure.numbering, used, symmetric && used.outcome() == Outcome::kPositive, accuracy,
          static_cast<int>(std::min<double>(limit, kMostCycles)), room, bundle);
      total += convergence.cycles;
      spent += convergence.cycles * cycle_cost;
      if (convergence.reached) {
        columns += bundle.cols();
        return total;
      }
      if (may_deepen) {
        factors_linear = true;
        SetUp(cycle->TakeMatrix());
      } else if (!may_turn) {
        return -1;
      } else if (TurnToFactor()) {
        return 0;
      }
    }
  }

  const SparseStructure::Data& structure;
  std::optional<algebra::Fronts> own_fronts;
  std::optional<algebra::DirectSolver> direct;
  std::optional<algebra::Multilevel> cycle;
  std::optional<algebra::Multilevel> transposed_cycle;
  algebra::Buffer<double> room;
  bool symmetric = true;
  bool factors_linear = false;
  bool may_factor = true;
  double spent = 0;     // On iterations with this matrix.
  int64_t columns = 0;  // That they have solved.
};

SparseSolver::SparseSolver(const SparseStructure& structure) : data_(new Data{*structure.data_}) {
  if (structure.is_direct())
    data_->direct.emplace(structure.data_->pattern, *structure.data_->fronts);
}

SparseSolver::~SparseSolver() = default;

SparseSolver::Outcome SparseSolver::Factor(std::span<const double> values, bool symmetric) {
  Data& data = *data_;
  if (data.direct) return data.direct->Factor(values, symmetric);
  data.symmetric = symmetric;
  data.spent = 0;
  data.columns = 0;
  data.cycle.reset();
  data.SetUp(data.structure.numbering->Renumbered(values));
  return data.cycle->outcome();
}

int SparseSolver::Solve(DenseSlot block, double accuracy, bool transposed) const {
  // Rounding lets no iteration get further.
  constexpr double kBestAccuracy = 1e-14;
  int most = 0;
  for (Eigen::Index first = 0; first < block.cols();) {
    const Eigen::Index left = block.cols() - first;
    if (data_->direct) return data_->direct->Solve(block.rightCols(left), transposed) ? most : -1;
    const Eigen::Index count = std::min<Eigen::Index>(left, algebra::kWidestBundle);
    const int cycles = data_->SolveBundle(block.middleCols(first, count),
                                          std::clamp(accuracy, kBestAccuracy, 0.1), transposed);
    if (cycles < 0) return -1;
    if (cycles > 0) first += count;
    most = std::max(most, cycles);
  }
  return most;
}

}  // namespace stave
