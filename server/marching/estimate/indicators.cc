#include "server/marching/estimate/indicators.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "server/base/parallel.h"
#include "server/marching/space/reference.h"
#include "server/mesh/point_arithmetic.h"

namespace stave::marching {
namespace {

// The error that remains, as a multiple of the last change, if each degree cuts it by `decay`.
double Remainder(double decay, int dimension) {
  const double series =
      decay < 1 ? tuning::kDecaySafety[dimension - 1] * decay / (1 - decay) : kInfinity;
  return std::clamp(series, tuning::kLeastRemainder[dimension - 1], tuning::kMostRemainder);
}

// A band is the part of a function from some degree on: the cell's own, the two below it, or all.
constexpr int kWhole = 3;
using Bands = std::array<int, kWhole + 1>;

struct Products {
  double error = 0;
  double weighted_decay = 0;
  double tops = 0;
  double weighted_tops = 0;
  double whole = 0;
  double gaps = 0;
};

class CellWork {
 public:
  CellWork(const Equation& equation, const DenseMatrix& rows, double ramp)
      : model_(equation.model()), space_(equation.space()), rows_(rows), ramp_(ramp) {}

  // With the functions in the order of their degrees, a Cholesky factor turns coefficients into
  // those of an orthonormal basis with the same order.
  void Prepare(int cell, double time) {
    const Mesh& mesh = space_.mesh();
    const int dimension = mesh.dimension;
    const Piece& piece = mesh.pieces[cell];
    const std::span<const int> dofs = space_.dofs(cell);
    const int count = static_cast<int>(dofs.size());
    local_.setZero(rows_.rows(), count);
    for (int k = 0; k < count; ++k) {
      if (dofs[k] >= 0) local_.col(k) = rows_.col(dofs[k]);
    }
    auto corners = local_.leftCols(dimension + 1);
    means_ = corners.rowwise().mean();
    corners.colwise() -= means_;
    reach_ = local_.cwiseAbs().rowwise().maxCoeff();

    centre_ = piece.simplex.Centre();
    material_ = piece.part;
    Jacobian jacobian = mesh.JacobianAt(piece, Centroid(dimension));
    jacobian.measure *= Revolution(mesh.coordinates, centre_[0]);
    const int degree = mesh.degrees[cell];
    degree_ = degree;
    Bands firsts = {};
    for (int band = 0; band < kWhole; ++band) {
      firsts[band] = degree > band + 1 ? FunctionCount(dimension, degree - band - 1) : 0;
    }
    Split(Reference(dimension, space_.degree(cell)).mass_factor, local_, firsts, 0, storing_);
    storing_ *= measure_ = jacobian.measure;
    size_ = 1 / vectors::Length(GradientOf(jacobian, 0));
    for (int k = 0; k < dimension; ++k)
      size_ = std::max(size_, 1 / vectors::Length(jacobian.gradients[k]));

    Tensor shape = {Point{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    if (model_.problem.materials[material_].conductivity.size() > 1) {
      const Tensor tensor = ConductivityAt(model_, material_, time, centre_);
      for (int i = 0; i < dimension && tensor[0][0] > 0; ++i) {
        shape[i] = vectors::Times(1 / tensor[0][0], tensor[i]);
      }
    }
    ConstantStiffness(dimension, space_.degree(cell), jacobian, shape, matrix_);
    matrix_.diagonal() *= 1 + 1e-13;
    const auto varying = matrix_.bottomRightCorner(count - 1, count - 1);
    std::optional<DenseMatrix> factor = CholeskyFactor(varying);
    if (!factor) factor = varying.diagonal().cwiseAbs().cwiseSqrt().asDiagonal();
    for (int k = 1; k <= dimension; ++k) local_.col(k) -= local_.col(0);
    Split(*factor, local_.rightCols(count - 1), firsts, 1, conducting_);

    const Point velocity = VelocityAt(model_, material_, centre_);
    double crossings = 0;
    for (int k = 0; k <= dimension; ++k)
      crossings += std::abs(vectors::Dot(velocity, GradientOf(jacobian, k)));
    drift_ = crossings > 0 ? vectors::Dot(velocity, velocity) / (crossings * degree) : 0;
    known_ = false;
  }

  void Add(const Pairing& pairing, double gap, const Range& front_times, Products& products) {
    const Material& material = model_.problem.materials[material_];
    const double u = model_.bounds.Clamp(means_[pairing.state]);
    if (!known_ || !model_.general.empty()) {
      conductivity_ = std::abs(material.conductivity[0](pairing.time, centre_, u));
      capacity_ = std::abs(material.capacity(0, centre_, u));
      known_ = true;
    }
    double capacity = capacity_;
    const double reach = reach_[pairing.state] + ramp_ / 2;
    const auto near = [&](double level) { return std::abs(u - level) <= reach; };
    const auto [solidus, liquidus] = material.melting;
    const bool front = material.latent_heat > 0 && (near(solidus) || near(liquidus));
    if (front || (material.latent_heat > 0 && u > solidus && u < liquidus)) {
      capacity += material.latent_heat / std::max(liquidus - solidus, 2 * reach);
    }
    const double conductivity = conductivity_ + capacity * drift_;
    const auto norm = [&](int column, int band) {
      return std::sqrt(conductivity * conducting_(column, band) +
                       capacity * pairing.rate * storing_(column, band));
    };
    // One degree's part may vanish by luck or by symmetry, so the two below it set a floor.
    const auto top = [&](int column) {
      const double next = norm(column, 1);
      const double expected = degree_ > 2 && next > 0 ? next * next / norm(column, 2) : 0;
      return std::max(norm(column, 0), tuning::kExpectedTopShare * expected);
    };
    const auto product = [&](int band) {
      return pairing.weight * norm(pairing.primal, band) * norm(pairing.dual, band);
    };
    double tops = pairing.weight * top(pairing.primal) * top(pairing.dual);
    const double whole = product(kWhole);
    if (!(whole > 0 && std::isfinite(whole))) return;
    const double decay =
        std::max(tops > 0 ? tops / product(1) : 0, front_times.empty() ? 0 : tuning::kDecayAtFront);
    if (front_times.width() > 0 && pairing.rate > 0) {
      // The latent heat of the cell is given off a little way from where it should be.
      const double overlap = front_times.Clamp(pairing.time + 0.5 / pairing.rate) -
                             front_times.Clamp(pairing.time - 0.5 / pairing.rate);
      const double gradient =
          std::sqrt(conducting_(pairing.dual, kWhole) / measure_) * pairing.rate;
      tops = std::max(tops, overlap / front_times.width() * material.latent_heat * measure_ *
                                gradient * tuning::kFrontOffset * size_ / degree_);
    }
    const double error = std::max(Remainder(decay, space_.mesh().dimension),
                                  model_.kinked ? tuning::kRemainderAtKinks : 0) *
                         tops;
    const double missed =
        tuning::kGapShare * gap * pairing.weight * conductivity_ *
        std::sqrt(conducting_(pairing.primal, kWhole) * conducting_(pairing.dual, kWhole));
    products.error += error + missed;
    products.weighted_decay += decay * error + missed;
    products.tops += tops;
    products.weighted_tops += (degree_ > 2 ? tuning::kWeightOfHigherTops : 1) * tops;
    products.whole += whole;
    products.gaps += missed;
  }

 private:
  // The squared norms of the parts from each of the `firsts` on.
  void Split(const DenseMatrix& factor, const DenseView& coefficients, const Bands& firsts,
             int skipped, DenseMatrix& bands) {
    orthonormal_.resize(coefficients.rows(), factor.cols());
    MultiplyDense(coefficients, factor, orthonormal_);
    bands.setZero(coefficients.rows(), kWhole + 1);
    int64_t k = factor.cols();
    for (int band = 0; band <= kWhole; ++band) {
      if (band > 0) bands.col(band) = bands.col(band - 1);
      for (; k > std::max(firsts[band] - skipped, 0); --k) {
        bands.col(band) += orthonormal_.col(k - 1).cwiseAbs2();
      }
    }
  }

  const Model& model_;
  const Space& space_;
  const DenseMatrix& rows_;
  double ramp_;
  int material_ = 0;
  int degree_ = 0;
  Point centre_ = {};
  double measure_ = 0;
  double size_ = 0;   // Its greatest height.
  double drift_ = 0;  // Times the capacity, it is the conductivity that advection amounts to.
  bool known_ = false;
  double conductivity_ = 0;
  double capacity_ = 0;
  DenseVector means_;
  DenseVector reach_;
  DenseMatrix local_;
  DenseMatrix matrix_;
  DenseMatrix orthonormal_;
  DenseMatrix storing_;
  DenseMatrix conducting_;
};

}  // namespace

std::vector<CellErrors> Indicate(const Equation& equation, const Roughness& roughness, double ramp,
                                 std::span<const Range> fronts, const DenseMatrix& columns,
                                 std::span<const Pairing> pairings) {
  constexpr int kCellsEach = 128;
  const int cells = equation.space().mesh().cell_count;
  const size_t targets = std::ranges::max(pairings, {}, &Pairing::target).target + 1;
  const algebra::Reservation reservation(equation.workspace(),
                                         8 * columns.size() + 64 * targets * cells);
  const DenseMatrix rows = columns.transpose();
  std::vector<Products> products(targets * cells);
  ParallelFor(equation.workspace(), (cells - 1) / kCellsEach + 1, 20 * rows.size(),
              [&](size_t task) {
                CellWork work(equation, rows, ramp);
                const int first = static_cast<int>(task) * kCellsEach;
                for (int cell = first; cell < std::min(cells, first + kCellsEach); ++cell) {
                  work.Prepare(cell, pairings[0].time);
                  for (const Pairing& pairing : pairings) {
                    work.Add(pairing, roughness.gaps[cell], fronts.empty() ? Range() : fronts[cell],
                             products[cell * targets + pairing.target]);
                  }
                }
              });

  std::vector<CellErrors> results(targets);
  for (size_t target = 0; target < targets; ++target) {
    CellErrors& result = results[target];
    for (int cell = 0; cell < cells; ++cell) {
      const Products& own = products[cell * targets + target];
      result.sum += own.error;
      result.tops += own.tops;
      result.weighted_tops += own.weighted_tops;
      result.whole += own.whole;
      result.gaps += own.gaps;
    }
    double squares = 0;
    for (int cell = 0; cell < cells && result.sum > 0; ++cell) {
      const Products& own = products[cell * targets + target];
      const double share = own.error / result.sum;
      squares += share * share;
      if (share * cells < 0.01) continue;
      result.cells.push_back(
          {cell, static_cast<float>(share), static_cast<float>(own.weighted_decay / own.error)});
    }
    result.root_sum_square = result.sum * std::sqrt(squares);
    std::ranges::stable_sort(result.cells, std::greater(), &Indicator::share);
  }
  return results;
}

}  // namespace stave::marching
