#include "server/marching/time/krylov.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/marching/time/run.h"

namespace stave::marching {
namespace {

// What is left of a vector after projection is rounding if it is below this share.
constexpr double kNothingLeft = 1e-11;
// A Gram matrix tells directions apart down to this angle.
constexpr double kFinestResolution = 1e-6;

// Replaces the block by an orthonormal basis of the directions in it that exceed `resolution`.
void Orthonormalise(const Workspace& workspace, const DenseVector& scales, double resolution,
                    DenseMatrix& block, DenseMatrix& weighted) {
  DenseMatrix gram(block.cols(), block.cols());
  MultiplyDense(workspace, block, weighted, gram, Transposed::kFirst);
  const auto [values, vectors] =
      SymmetricEigensystem(scales.asDiagonal() * gram * scales.asDiagonal());
  const int64_t kept = (values.array() > resolution * resolution).count();
  const DenseMatrix change = scales.asDiagonal() * vectors.rightCols(kept) *
                             values.tail(kept).cwiseSqrt().cwiseInverse().asDiagonal();
  for (DenseMatrix* columns : {&block, &weighted}) {
    DenseMatrix changed(columns->rows(), kept);
    if (kept > 0) MultiplyDense(workspace, *columns, change, changed);
    *columns = std::move(changed);
  }
}

}  // namespace

KrylovSpace::KrylovSpace(Equation& equation, double slowest, double fastest, int seeds,
                         double accuracy)
    : equation_(equation),
      structure_(equation.Structure(tuning::kExpectedRounds * seeds)),
      accuracy_(accuracy) {
  const Matrices& matrices = equation.matrices();
  // Below this, a shift would be lost in the rounding of a sealed body's matrix.
  const double floor = 1e-12 * equation.Diagonal(matrices.stiffness).cwiseAbs().sum() /
                       equation.Diagonal(matrices.mass).sum();
  slowest = std::max(slowest, floor);
  const double spread = std::max(fastest / slowest, 1.0);
  const bool cheap = structure_.is_direct() && structure_.factor_cost() < tuning::kCheapFactor;
  const double ratio = cheap ? tuning::kCloseShifts : tuning::kFarShifts;
  const int count = std::max(1, static_cast<int>(std::ceil(std::log(spread) / std::log(ratio))));
  for (int k = 0; k < count; ++k) AddShift(slowest * std::pow(spread, (k + 0.5) / count));
  if (equation.values().fixed_dofs().empty()) Include(equation.space().Ones());
}

void KrylovSpace::AddShift(double value) {
  const Matrices& matrices = equation_.matrices();
  const algebra::Reservation reservation(equation_.workspace(), 8 * matrices.mass.size());
  std::vector<double> values(matrices.mass.size());
  auto solver = std::make_unique<SparseSolver>(structure_);
  for (int tries = 0;; ++tries) {
    const double shift = value + growth_;
    for (size_t k = 0; k < values.size(); ++k) {
      values[k] = matrices.stiffness[k] + shift * matrices.mass[k];
    }
    if (solver->Factor(values, true) == SparseSolver::Outcome::kPositive) break;
    if (tries == 40) throw Breakdown("the solution runs away from the start");
    growth_ = 3 * shift;
  }
  shifts_.push_back({value + growth_, std::move(solver)});
}

// Gives the squared norms of what was taken away.
DenseVector KrylovSpace::Project(DenseMatrix& block, DenseMatrix* weighted) const {
  if (size_ == 0) return DenseVector::Zero(block.cols());
  const Workspace& workspace = equation_.workspace();
  DenseMatrix parts(size_, block.cols());
  MultiplyDense(workspace, this->weighted(), block, parts, Transposed::kFirst);
  MultiplyDense(workspace, vectors(), parts, block, Transposed::kNeither, -1, 1);
  if (weighted != nullptr) {
    MultiplyDense(workspace, this->weighted(), parts, *weighted, Transposed::kNeither, -1, 1);
  }
  return parts.colwise().squaredNorm();
}

int KrylovSpace::Append(DenseMatrix block, double resolution) {
  Workspace& workspace = equation_.workspace();
  const Matrices& matrices = equation_.matrices();
  const algebra::Reservation blocks(workspace, 32 * block.size());
  const DenseVector taken = Project(block, nullptr);
  DenseMatrix weighted = equation_.Times(matrices.mass, block);
  DenseVector scales(block.cols());
  for (int j = 0; j < block.cols(); ++j) {
    const double left = block.col(j).dot(weighted.col(j));
    const double norm = std::sqrt(left + (resolution > 0 ? taken[j] : 0));
    scales[j] = left > kNothingLeft * kNothingLeft * taken[j] && left > 0 ? 1 / norm : 0;
  }
  Orthonormalise(workspace, scales, std::max(resolution, kFinestResolution), block, weighted);
  if (block.cols() == 0) return 0;
  Project(block, &weighted);
  Orthonormalise(workspace, DenseVector::Ones(block.cols()), 0.1, block, weighted);
  const int count = static_cast<int>(block.cols());
  if (count == 0) return 0;

  if (size_ + count > vectors_.cols()) {
    const int64_t room = size_ + count + std::max(size_ / 2, 16);
    reservation_ = algebra::Reservation(workspace, 16 * room * block.rows());
    vectors_.conservativeResize(block.rows(), room);
    weighted_.conservativeResize(block.rows(), room);
  }
  vectors_.middleCols(size_, count) = block;
  weighted_.middleCols(size_, count) = weighted;
  size_ += count;
  stiffness_.conservativeResize(size_, size_);
  MultiplyDense(workspace, vectors(), equation_.Times(matrices.stiffness, block),
                stiffness_.rightCols(count), Transposed::kFirst);
  // A constant conducts nothing, and over a long run even its rounding would count.
  if (equation_.values().fixed_dofs().empty()) {
    stiffness_.row(0).tail(count) = vectors_(0, 0) * matrices.leak.transpose() * block;
  }
  stiffness_.bottomLeftCorner(count, size_ - count) =
      stiffness_.topRightCorner(size_ - count, count).transpose();
  return count;
}

void KrylovSpace::Include(DenseMatrix columns, double resolution) {
  equation_.ClearFixed(columns);
  Append(std::move(columns), resolution);
}

void KrylovSpace::Seed(const DenseMatrix& seeds) {
  for (int shift = 0; shift < shift_count() && seeds.cols() > 0; ++shift) {
    chains_.push_back({shift, seeds});
  }
}

bool KrylovSpace::Grow() {
  const int before = size_;
  for (Chain& chain : chains_) {
    equation_.workspace().Poll();
    const int iterations = shifts_[chain.shift].solver->Solve(chain.next, accuracy_);
    solves_ += chain.next.cols();
    if (iterations < 0 || !chain.next.allFinite()) throw Breakdown(kUnsolvedSystem);
    const int count = Append(std::move(chain.next), 0);
    chain.next = weighted_.middleCols(size_ - count, count);
  }
  std::erase_if(chains_, [](const Chain& chain) { return chain.next.cols() == 0; });
  return size_ > before;
}

DenseVector KrylovSpace::SolveFastest(const DenseVector& load, const DenseVector& held,
                                      double accuracy) {
  const Matrices& matrices = equation_.matrices();
  DenseVector u = load;
  if (held.size() > 0 && !held.isZero(0)) {
    u -= equation_.Times(matrices.stiffness, held) +
         shifts_.back().value * equation_.Times(matrices.mass, held);
  }
  if (shifts_.back().solver->Solve(u, accuracy) < 0) throw Breakdown(kUnsolvedSystem);
  ++solves_;
  if (held.size() > 0) u += held;
  return u;
}

}  // namespace stave::marching
