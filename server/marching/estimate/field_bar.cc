#include "server/marching/estimate/field_bar.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "server/marching/estimate/gauge.h"
#include "server/marching/space/reference.h"

namespace stave::marching {
namespace {

DenseVector Difference(const Run& a, const Run& b, double time, int size) {
  DenseVector difference = DenseVector::Zero(size);
  const DenseVector first = a.trajectory.Field(time);
  const DenseVector second = b.trajectory.Field(time);
  difference.head(first.size()) = first;
  difference.head(second.size()) -= second;
  return difference;
}

// The integral of capacity * (u - m)^2 at the start and at the end, where m is the mean at the
// start, from the cells' centres.
double SquaredVariation(const Equation& equation, const Run& run) {
  const Model& model = equation.model();
  if (model.steady) return 0;
  const Mesh& mesh = equation.space().mesh();
  const std::array fields = {run.trajectory.Field(0), run.trajectory.Field(model.end)};
  std::vector<std::array<double, 3>> cells;
  double capacity = 0;
  double mean = 0;
  for (int cell = 0; cell < mesh.cell_count; ++cell) {
    const Piece& piece = mesh.pieces[cell];
    auto& [weight, first, last] = cells.emplace_back();
    weight = std::abs(CapacityAt(model, piece.part, piece.simplex.Centre())) *
             piece.simplex.Measure(mesh.coordinates);
    for (const int dof : equation.space().dofs(cell).first(mesh.dimension + 1)) {
      first += fields[0][dof] / (mesh.dimension + 1);
      last += fields[1][dof] / (mesh.dimension + 1);
    }
    capacity += weight;
    mean += weight * first;
  }
  mean /= capacity;
  double sum = 0;
  for (const auto& [weight, first, last] : cells) {
    sum += weight * ((first - mean) * (first - mean) + (last - mean) * (last - mean));
  }
  return std::isfinite(sum) ? sum : 0;
}

}  // namespace

std::vector<TimeSample> FieldSamples(const Model& model, bool many, int step) {
  if (model.steady) return {{0, 1}};
  const bool travels = !model.moving_loads.empty() || model.sharp || !model.symmetric;
  const int even = !many ? 2 : travels ? tuning::kFieldSamplesIfMoving : tuning::kFieldSamples;
  std::vector<double> cuts = {0};
  // A start that does not fit the boundary values is steep.
  for (int k = many ? 8 : 1; k > 0; --k)
    cuts.push_back(model.end / even * std::pow(many ? 3 : 8, -k));
  for (int k = 1; k <= even; ++k) cuts.push_back(model.end * k / even);
  std::vector<TimeSample> samples;
  for (size_t k = 1; k < cuts.size(); ++k) {
    const double shift = std::fmod(std::numbers::phi * static_cast<double>(step + k), 1.0);
    const double place = k + even < cuts.size() || !many ? 0.45 : 0.02 + 0.96 * shift;
    samples.push_back({std::lerp(cuts[k - 1], cuts[k], place), cuts[k] - cuts[k - 1]});
  }
  return samples;
}

FieldEstimate EstimateField(const Discretisation& discretisation, const Runs& runs,
                            std::span<const TimeSample> samples) {
  const Equation& equation = discretisation.fine;
  const int kinds = runs.hasty ? 3 : 2;  // u, and its changes in space and in time.
  const algebra::Reservation reservation(equation.workspace(),
                                         8 * kinds * samples.size() * equation.size());
  DenseMatrix columns(equation.size(), kinds * samples.size());
  std::vector<Pairing> pairings;
  for (const auto& [time, weight] : samples) {
    equation.workspace().Poll();
    const int first = static_cast<int>(pairings.size());
    columns.col(first) = runs.fine.trajectory.Field(time);
    columns.col(first + 1) = Difference(runs.fine, runs.coarse, time, equation.size());
    if (runs.hasty)
      columns.col(first + 2) = Difference(runs.coarse, *runs.hasty, time, equation.size());
    for (int kind = 0; kind < kinds; ++kind) {
      pairings.push_back({kind, first + kind, first + kind, time, 0, weight, first});
    }
  }
  std::vector<CellErrors> sums =
      Indicate(equation, discretisation.roughness, runs.ramp, runs.fronts.times, columns, pairings);
  CellErrors& of_u = sums[0];
  const double remainder = of_u.tops > 0 ? (of_u.sum - of_u.gaps) / of_u.tops : 1;
  FieldEstimate estimate = {.size = std::sqrt(of_u.whole + SquaredVariation(equation, runs.fine))};
  Bar& bar = estimate.bar;
  bar.space = std::sqrt(remainder * std::max(of_u.tops, runs.coarse_has_field ? sums[1].whole : 0) +
                        of_u.gaps);
  bar.cells = std::move(of_u.cells);
  const double range = runs.fine.range.width();
  const double level = std::max(std::abs(runs.fine.range.low), std::abs(runs.fine.range.high));
  // If no vertex varies, then either all else is rounding, or the mesh is far too coarse.
  if (range <= tuning::kRounding * level) {
    const auto others = columns.bottomRows(equation.size() - equation.space().vertex_count());
    return others.cwiseAbs().maxCoeff() <= 1e3 * tuning::kRounding * level ? FieldEstimate()
                                                                           : estimate;
  }
  // The last watch of a projection is the field.
  const double projection = runs.fine.probe_errors.size() > equation.model().problem.probes.size()
                                ? runs.fine.probe_errors.back()
                                : 0;
  bar.time = (runs.fine.field_error + projection) / range * estimate.size;
  if (runs.hasty) bar.time += tuning::kTimeRemainder * std::sqrt(sums[2].whole);
  bar.data = discretisation.doubt() * estimate.size;
  bar.rounding = tuning::kRounding * level / range * estimate.size;
  return estimate;
}

std::optional<double> TrueError(const Problem& problem, const Space& space, const DenseVector& u) {
  const Mesh& mesh = space.mesh();
  double sum = 0;
  QuadraturePoints points;
  for (int cell = 0; cell < mesh.cell_count; ++cell) {
    const std::optional<Formula>& exact = problem.materials[mesh.pieces[cell].part].exact;
    if (!exact) return std::nullopt;
    const int order = space.degree(cell) + 2;
    points.Clear();
    points.Append(mesh, mesh.coordinates, {cell}, order);
    DenseVector local(space.dofs(cell).size());
    space.Gather(cell, u, local.data());
    DenseVector errors(points.size());
    exact->Evaluate(points.samples(problem.end), {errors.data(), points.weights.size()});
    MultiplyDense(GaussTable(mesh.dimension, space.degree(cell), order).topRows(points.size()),
                  local, errors, Transposed::kNeither, 1, -1);
    for (int q = 0; q < points.size(); ++q) sum += points.weights[q] * errors[q] * errors[q];
  }
  return std::sqrt(sum);
}

EnergyBalance BalanceOf(const Model& model, const Parts& parts, const Run& run) {
  constexpr size_t kStretches = 200;
  const TrajectoryData& data = run.trajectory.data();
  EnergyBalance balance = {.stored = run.stored};
  const auto add = [&](const DenseVector& heats) {
    balance.generated += heats[kGeneratedChannel];
    balance.carried += heats[kCarriedChannel];
    for (int channel = parts.first_balance_channel(); channel < heats.size(); ++channel) {
      (heats[channel] > 0 ? balance.in : balance.out) += std::abs(heats[channel]);
    }
  };
  if (model.steady) {
    add(data.flows * run.trajectory.State(0));
  } else {
    // Even stretches would fall into step with a cycle; these follow the data's own pieces.
    const std::vector<double> times = run.trajectory.SampleTimes(0, model.end);
    const size_t stride = 1 + times.size() / kStretches;
    DenseVector before = DenseVector::Zero(data.flows.rows());
    for (size_t k = stride; k < times.size() + stride - 1; k += stride) {
      const double time = times[std::min(k, times.size() - 1)];
      const DenseVector heats = data.flows * run.trajectory.StateIntegral(time) +
                                data.flow_rates * run.trajectory.State(time) + data.heat_offsets;
      add(heats - std::exchange(before, heats));
    }
  }
  balance.left = balance.in - balance.out + balance.carried + balance.generated - balance.stored;
  return balance;
}

}  // namespace stave::marching
