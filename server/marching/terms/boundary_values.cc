#include "server/marching/terms/boundary_values.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/marching/space/reference.h"
#include "server/marching/terms/scatter.h"
#include "server/mesh/point_arithmetic.h"
#include "server/mesh/quadrature.h"

namespace stave::marching {

// A side on the axis has no measure of revolution, so the projection counts none.
BoundaryValues::BoundaryValues(Workspace& workspace, const Model& model, const Space& space,
                               const Parts& parts, const SparsePattern& pattern,
                               const Accuracy& accuracy)
    : workspace_(workspace),
      model_(model),
      space_(space),
      parts_(parts),
      pattern_(pattern),
      goal_(accuracy.Fixed(true)),
      regions_(space, parts, false),
      fixed_(space.size()),
      channel_weights_(parts.channel_count()) {
  goal_.accuracy *= tuning::kValueTightness;
  for (const int facet : parts.held()) {
    for (const int dof : space.dofs(facet)) {
      if (dof >= 0 && std::exchange(fixed_[dof], 1) == 0) fixed_dofs_.push_back(dof);
    }
  }
  for (const Schedule& schedule : model.schedules)
    scheduled_.push_back(Project(schedule.values, 0));
  if (!fixed_dofs_.empty()) AddChannelWeights();
}

std::optional<SparseVector> BoundaryValues::Continuous(std::span<const double> constants) const {
  DenseVector values = DenseVector::Constant(space_.vertex_count(), NAN);
  for (size_t k = 0; k < constants.size(); ++k) {
    for (const int dof : space_.dofs(parts_.held()[k]).first(space_.mesh().dimension)) {
      if (!std::isnan(values[dof]) && values[dof] != constants[k]) return std::nullopt;
      values[dof] = constants[k];
    }
  }
  for (double& value : values) value = std::isnan(value) ? 0 : value;
  return SparseVector::Of(values);
}

SparseVector BoundaryValues::Project(std::span<const Term> terms, double time) {
  if (terms.empty()) return {};
  std::vector<double> by_condition(model_.problem.conditions.size());
  bool constant = true;
  for (const Term& term : terms) {
    constant &= term.coefficients[0].constant().has_value();
    by_condition[term.index] += term.coefficients[0].constant().value_or(0);
  }
  if (constant) {
    std::vector<double> constants;
    for (const int facet : parts_.held()) {
      constants.push_back(by_condition[space_.mesh().pieces[facet].part]);
    }
    if (std::optional<SparseVector> exact = Continuous(constants)) return *std::move(exact);
  }
  LoadSum sum(workspace_, space_, parts_);
  for (const Term& term : terms) {
    sum.Add(regions_.Of(term), model_.Frozen(term.coefficients[0], time), term.key, goal_);
  }
  return Project(std::move(sum).Finish().vector);
}

SparseVector BoundaryValues::Project(const SparseVector& moments) {
  if (!mass_) {
    const Mesh& mesh = space_.mesh();
    std::vector<double> values(pattern_.columns.size());
    Contributions contributions(space_, pattern_);
    QuadraturePoints points;
    for (const int facet : parts_.held()) {
      const int order = space_.degree(facet) + 2;
      points.Clear();
      points.Append(mesh, Coordinates::kCartesian, {facet}, order);
      const DenseMatrix table =
          GaussTable(mesh.dimension - 1, space_.degree(facet), order).topRows(points.size());
      const DenseMatrix weighted =
          Eigen::Map<DenseVector>(points.weights.data(), points.size()).asDiagonal() * table;
      DenseMatrix matrix(table.cols(), table.cols());
      MultiplyDense(table, weighted, matrix, Transposed::kFirst);
      contributions.Add(facet, matrix);
      contributions.MoveInto(values);
    }
    for (const uint8_t fixed : fixed_) inner_.push_back(fixed == 0 ? 1 : 0);
    structure_ = std::make_unique<SparseStructure>(
        workspace_, pattern_, UnknownLayout{space_.positions(), space_.anchors(), inner_}, 1000);
    mass_ = std::make_unique<SparseSolver>(*structure_);
    if (mass_->Factor(values, true) == SparseSolver::Outcome::kSingular) {
      throw Interruption(absl::InternalError("a facet with a prescribed value has no measure"));
    }
  }
  DenseVector values = moments.Dense(space_.size());
  mass_->Solve(values);
  return SparseVector::Of(values);
}

// A probe's weights are the projection of 1 on its facets and 0 on the others. Those of the balance
// only have to add up to 1, so each vertex goes to one of them.
void BoundaryValues::AddChannelWeights() {
  std::vector<bool> taken(space_.vertex_count());
  for (const int facet : parts_.held()) {
    for (const int dof : space_.dofs(facet).first(space_.mesh().dimension)) {
      if (!taken[dof]) channel_weights_[parts_.channels(facet).back()].Append(dof, 1);
      taken[dof] = true;
    }
  }
  for (int channel = kCarriedChannel + 1; channel < parts_.first_balance_channel(); ++channel) {
    std::vector<double> constants;
    std::vector<int> own;
    for (const int facet : parts_.held()) {
      constants.push_back(static_cast<double>(std::ranges::count(parts_.channels(facet), channel)));
      if (constants.back() > 0) own.push_back(facet);
    }
    if (std::optional<SparseVector> exact = Continuous(constants)) {
      channel_weights_[channel] = *std::move(exact);
      continue;
    }
    LoadSum sum(workspace_, space_, parts_);
    sum.Add(Region(space_, own, Coordinates::kCartesian), Formula(1.0), "flow", goal_);
    channel_weights_[channel] = Project(std::move(sum).Finish().vector);
  }
}

SparseVector BoundaryValues::Surplus(int channel) const {
  if (channel >= parts_.first_balance_channel() || channel_weights_[channel].indices.empty())
    return {};
  const Mesh& mesh = space_.mesh();
  const DenseVector weights = channel_weights_[channel].Dense(space_.size());
  DenseVector form = DenseVector::Zero(space_.size());
  QuadraturePoints points;
  for (const int number : parts_.held()) {
    const Piece& facet = mesh.pieces[number];
    const Piece& cell = mesh.pieces[facet.cell];
    const std::span<const int> dofs = space_.dofs(facet.cell);
    DenseVector misfit(space_.dofs(number).size());
    space_.Gather(number, weights, misfit.data());
    misfit.head(mesh.dimension).array() -=
        static_cast<double>(std::ranges::count(parts_.channels(number), channel));
    if (misfit.isZero(1e-12)) continue;
    const int order = space_.degree(facet.cell) + 1;
    points.Clear();
    points.Append(mesh, mesh.coordinates, {number}, order);
    for (Barycentric& at : points.at) at = OnSide(at, facet.opposite);
    const DenseMatrix table = Tabulate(mesh.dimension, space_.degree(facet.cell), points.at);
    const DenseMatrix& on_facet = GaussTable(mesh.dimension - 1, space_.degree(number), order);
    for (int q = 0; q < points.size(); ++q) {
      const Point x = mesh.At(cell, points.at[q]);
      const double time = model_.end / 2;
      const double u = (*model_.problem.conditions[facet.part].value)(time, x);
      const Jacobian jacobian = mesh.JacobianAt(cell, points.at[q]);
      const Point inward = GradientOf(jacobian, facet.opposite);
      const Tensor tensor = ConductivityAt(model_, cell.part, time, x, u);
      const Point conormal = {vectors::Dot(tensor[0], inward), vectors::Dot(tensor[1], inward),
                              vectors::Dot(tensor[2], inward)};
      const double weight =
          -points.weights[q] * on_facet.row(q).dot(misfit) / vectors::Length(inward);
      for (int a = 0; a < mesh.dimension; ++a) {
        const double factor = weight * vectors::Dot(conormal, jacobian.gradients[a]);
        for (int k = 0; k < std::ssize(dofs); ++k) {
          if (dofs[k] >= 0) form[dofs[k]] += factor * table((a + 1) * points.size() + q, k);
        }
      }
    }
  }
  return SparseVector::Of(form);
}

void BoundaryValues::Impose(double time, DenseVector& u) {
  for (const int dof : fixed_dofs_) u[dof] = 0;
  for (size_t k = 0; k < scheduled_.size(); ++k) {
    if (scheduled_[k].indices.empty()) continue;
    scheduled_[k].AddTo(u, model_.schedules[k].factor(time, {}));
  }
  Project(model_.moving_values, time).AddTo(u);
}

}  // namespace stave::marching
