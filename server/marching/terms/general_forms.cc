// The weak form of the general terms on one batch, and its derivative.

#include <algorithm>

#include "server/marching/terms/batch.h"
#include "server/mesh/point_arithmetic.h"

namespace stave::marching {
namespace {

using PointArrays = std::vector<std::vector<double>>;

// A scalar, or a matrix by rows, times a vector.
[[gnu::always_inline]] inline Point Times(const PointArrays& entries, int i, const Point& v) {
  const auto e = [&](int k) { return entries[k][i]; };
  switch (entries.size()) {
    case 0:
      return {};
    case 1:
      return vectors::Times(e(0), v);
    case 4:
      return {e(0) * v[0] + e(1) * v[1], e(2) * v[0] + e(3) * v[1], 0};
    default:
      return {e(0) * v[0] + e(1) * v[1] + e(2) * v[2], e(3) * v[0] + e(4) * v[1] + e(5) * v[2],
              e(6) * v[0] + e(7) * v[1] + e(8) * v[2]};
  }
}

[[gnu::always_inline]] inline Point VectorAt(const PointArrays& entries, int i) {
  return {entries[0][i], entries.size() > 1 ? entries[1][i] : 0,
          entries.size() > 2 ? entries[2][i] : 0};
}

// `field` points at the value of u, which its derivatives follow at a distance of `points`.
[[gnu::always_inline]] inline Point GradientAt(const double* field, int points, int dimension,
                                               const std::array<Point, kMaxDimension>& g) {
  const double a = field[points];
  const double b = dimension > 1 ? field[2 * points] : 0;
  const double c = dimension > 2 ? field[3 * points] : 0;
  return {a * g[0][0] + b * g[1][0] + c * g[2][0], a * g[0][1] + b * g[1][1] + c * g[2][1],
          a * g[0][2] + b * g[1][2] + c * g[2][2]};
}

}  // namespace

void GeneralTerms::Integrate(const Batch& batch, Slot& slot) const {
  const PointValues& values = slot.values;
  const DenseMatrix& table = *batch.table;
  const int points = batch.points;
  const int dimension = batch.dimension;
  slot.stored.resize(values.heat.empty() ? 0 : table.cols(), batch.count());
  if (!values.heat.empty()) {
    slot.tests.resize(points, batch.count());
    for (int i = 0; i < slot.tests.size(); ++i) slot.tests(i) = batch.weights[i] * values.heat[i];
    MultiplyDense(table.topRows(points), slot.tests, slot.stored, Transposed::kFirst);
  }
  slot.carried = 0;
  slot.supplied.assign(dimension > 0 || !values.supply.empty() ? batch.count() : 0, 0);
  if (slot.supplied.empty()) return;

  const Melting melting = physics_[batch.physics].melting().value_or(Melting()).Widened(ramp_);
  for (int k = 0, i = 0; k < batch.count(); ++k) {
    double supplied = 0;
    for (int q = 0; q < points; ++q, ++i) {
      double* field = &slot.fields(q, k);
      const double weight = batch.weights[i];
      *field = values.supply.empty() ? 0 : -weight * values.supply[i];
      supplied -= *field;
      if (dimension == 0) continue;
      const auto& gradients = batch.Gradients(k, q);
      const Point gradient = GradientAt(field, points, dimension, gradients);
      Point flux = Times(values.conductivity, i, gradient);
      if (!values.velocity.empty()) {
        const Point velocity = VectorAt(values.velocity, i);
        double loss = weight * values.carried_capacity[i] * vectors::Dot(velocity, gradient);
        if (!batch.normals.empty()) {
          const double latent = melting.latent_heat * melting.Fraction(values.u[i]);
          loss += latent * vectors::Dot(velocity, batch.normals[i]);
          flux = vectors::Minus(flux, vectors::Times(latent, velocity));
        }
        *field += loss;
        slot.carried -= loss;
      }
      for (int a = 0; a < dimension; ++a) {
        field[(a + 1) * points] = weight * vectors::Dot(flux, gradients[a]);
      }
    }
    slot.supplied[k] = supplied;
  }
  MultiplyDense(table, slot.fields, slot.local, Transposed::kFirst);
}

void GeneralTerms::Differentiate(const Batch& batch, Slot& slot) const {
  const PointValues& values = slot.values;
  const DenseMatrix& table = *batch.table;
  const int points = batch.points;
  const int dimension = batch.dimension;
  const int blocks = dimension + 1;
  const Melting melting = physics_[batch.physics].melting().value_or(Melting()).Widened(ramp_);
  const auto block = [&](const DenseMatrix& of, int a) {
    return of.middleRows(a * points, points);
  };
  slot.self_heating = std::ranges::any_of(values.supply_slopes, [](double s) { return s > 0; });
  slot.matrix.resize(table.cols(), table.cols());
  // Column a * blocks + b weighs block a of the test functions against block b of the trial ones.
  DenseMatrix& factors = slot.tests;

  for (int k = 0; k < batch.count(); ++k) {
    factors.setZero(points, blocks * blocks);
    for (int q = 0; q < points && !values.heat.empty(); ++q) {
      factors(q, 0) = batch.weights[k * points + q] * values.capacity[k * points + q];
    }
    if (!factors.col(0).isZero(0)) {
      slot.trial = factors.col(0).asDiagonal() * block(table, 0);
      MultiplyDense(block(table, 0), slot.trial, slot.matrix, Transposed::kFirst);
      slot.energy.Add(batch.pieces[k], slot.matrix);
    }
    if (dimension == 0 && values.supply.empty()) continue;

    for (int q = 0, i = k * points; q < points; ++q, ++i) {
      const double weight = batch.weights[i];
      factors(q, 0) = values.supply.empty() ? 0 : -weight * values.supply_slopes[i];
      if (dimension == 0) continue;
      const auto& gradients = batch.Gradients(k, q);
      const Point gradient = GradientAt(&slot.fields(q, k), points, dimension, gradients);
      Point flux_slope = Times(values.conductivity_slopes, i, gradient);
      Point drift = {};
      if (!values.velocity.empty()) {
        const Point velocity = VectorAt(values.velocity, i);
        drift = vectors::Times(values.carried_capacity[i], velocity);
        factors(q, 0) += weight * values.carried_slopes[i] * vectors::Dot(velocity, gradient);
        if (!batch.normals.empty()) {
          factors(q, 0) += melting.Capacity(values.u[i]) * vectors::Dot(velocity, batch.normals[i]);
          flux_slope =
              vectors::Minus(flux_slope, vectors::Times(melting.Capacity(values.u[i]), velocity));
        }
      }
      for (int b = 0; b < dimension; ++b) {
        factors(q, b + 1) = weight * vectors::Dot(drift, gradients[b]);
        factors(q, (b + 1) * blocks) = weight * vectors::Dot(flux_slope, gradients[b]);
        const Point flux = Times(values.conductivity, i, gradients[b]);
        for (int a = 0; a < dimension; ++a) {
          factors(q, (a + 1) * blocks + b + 1) = weight * vectors::Dot(flux, gradients[a]);
        }
      }
    }
    slot.trial.setZero(table.rows(), table.cols());
    for (int j = 0; j < table.cols(); ++j) {
      for (int a = 0; a < blocks; ++a) {
        for (int b = 0; b < blocks; ++b) {
          slot.trial.col(j).segment(a * points, points) +=
              factors.col(a * blocks + b).cwiseProduct(table.col(j).segment(b * points, points));
        }
      }
    }
    MultiplyDense(table, slot.trial, slot.matrix, Transposed::kFirst);
    slot.residual.Add(batch.pieces[k], slot.matrix);
  }
}

}  // namespace stave::marching
