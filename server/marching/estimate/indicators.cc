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
double Remainder(double decay) {
  const double series = decay < 1 ? tuning::kDecaySafety * decay / (1 - decay) : kInfinity;
  return std::clamp(series, tuning::kLeastRemainder, tuning::kMostRemainder);
}

struct Products {
  double error = 0;
  double weighted_decay = 0;
  double tops = 0;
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
    const std::array<int, 3> firsts = {FunctionCount(dimension, degree - 1),
                                       degree > 2 ? FunctionCount(dimension, degree - 2) : 0, 0};
    Bands(Reference(dimension, space_.degree(cell)).mass_factor, local_, firsts, 0, storing_);
    storing_ *= jacobian.measure;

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
    Bands(*factor, local_.rightCols(count - 1), firsts, 1, conducting_);

    const Point velocity = VelocityAt(model_, material_, centre_);
    double crossings = 0;
    for (int k = 0; k <= dimension; ++k)
      crossings += std::abs(vectors::Dot(velocity, GradientOf(jacobian, k)));
    drift_ = crossings > 0 ? vectors::Dot(velocity, velocity) / (crossings * degree) : 0;
    known_ = false;
  }

  void Add(const Pairing& pairing, double gap, Products& products) {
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
    std::array<double, 3> bands = {};
    for (int band = 0; band < 3; ++band) {
      const auto norm = [&](int column) {
        return std::sqrt(conductivity * conducting_(column, band) +
                         capacity * pairing.rate * storing_(column, band));
      };
      bands[band] = pairing.weight * norm(pairing.primal) * norm(pairing.dual);
    }
    if (!(bands[2] > 0 && std::isfinite(bands[2]))) return;
    const double decay =
        std::max(bands[0] > 0 ? bands[0] / bands[1] : 0, front ? tuning::kDecayAtFront : 0);
    const double error = Remainder(decay) * bands[0];
    const double missed = tuning::kGapShare * gap * pairing.weight * conductivity_ *
                          std::sqrt(conducting_(pairing.primal, 2) * conducting_(pairing.dual, 2));
    products.error += error + missed;
    products.weighted_decay += decay * error + missed;
    products.tops += bands[0];
    products.whole += bands[2];
    products.gaps += missed;
  }

 private:
  // The squared norms of the parts from each of the `firsts` on.
  void Bands(const DenseMatrix& factor, const DenseView& coefficients,
             const std::array<int, 3>& firsts, int skipped, DenseMatrix& bands) {
    orthonormal_.resize(coefficients.rows(), factor.cols());
    MultiplyDense(coefficients, factor, orthonormal_);
    bands.setZero(coefficients.rows(), 3);
    int64_t k = factor.cols();
    for (int band = 0; band < 3; ++band) {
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
  Point centre_ = {};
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
                                 const DenseMatrix& columns, std::span<const Pairing> pairings) {
  constexpr int kCellsEach = 128;
  const int cells = equation.space().mesh().cell_count;
  const size_t targets = std::ranges::max(pairings, {}, &Pairing::target).target + 1;
  const algebra::Reservation reservation(equation.workspace(),
                                         8 * columns.size() + 56 * targets * cells);
  const DenseMatrix rows = columns.transpose();
  std::vector<Products> products(targets * cells);
  ParallelFor(
      equation.workspace(), (cells - 1) / kCellsEach + 1, 20 * rows.size(), [&](size_t task) {
        CellWork work(equation, rows, ramp);
        const int first = static_cast<int>(task) * kCellsEach;
        for (int cell = first; cell < std::min(cells, first + kCellsEach); ++cell) {
          work.Prepare(cell, pairings[0].time);
          for (const Pairing& pairing : pairings) {
            work.Add(pairing, roughness.gaps[cell], products[cell * targets + pairing.target]);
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
