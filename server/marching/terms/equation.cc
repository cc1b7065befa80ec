#include "server/marching/terms/equation.h"

#include <algorithm>
#include <utility>

namespace stave::marching {

Equation::Equation(Workspace& workspace, const Model& model, const Space& space, const Parts& parts,
                   Loads& loads, Matrices matrices, const Accuracy& accuracy)
    : workspace_(workspace),
      model_(model),
      space_(space),
      parts_(parts),
      loads_(loads),
      matrices_(std::move(matrices)),
      values_(workspace, model, space, parts, matrices_.pattern, accuracy),
      general_(workspace, model, space, parts, matrices_.pattern),
      has_mass_(std::ranges::count(model.matrices, Term::Kind::kStorage, &Term::kind) > 0) {
  for (int channel = 0; channel < parts.channel_count(); ++channel) {
    SparseVector& drain = drains_.emplace_back(matrices_.drains[channel]);
    const SparseVector surplus = values_.Surplus(channel);
    for (size_t k = 0; k < surplus.indices.size(); ++k)
      drain.Append(surplus.indices[k], surplus.values[k]);
  }
  const auto& [begin, columns] = matrices_.pattern;
  for (int row = 0; row < size(); ++row) {
    diagonal_.push_back(
        std::lower_bound(columns.begin() + begin[row], columns.begin() + begin[row + 1], row) -
        columns.begin());
  }
}

const SparseStructure& Equation::Structure(int solves) {
  if (!structure_) {
    structure_ = std::make_unique<SparseStructure>(
        workspace_, matrices_.pattern,
        UnknownLayout{space_.positions(), space_.anchors(), values_.fixed()}, solves);
  }
  return *structure_;
}

void Equation::Evaluate(double time, const DenseVector& u, Balance& balance) {
  if (time != load_time_) {
    load_time_ = time;
    load_.setZero(size());
    load_powers_.assign(parts_.channel_count(), 0);
    const auto add = [&](const LoadVector& load, double factor) {
      load.vector.AddTo(load_, factor);
      for (size_t k = 0; k < load_powers_.size(); ++k) load_powers_[k] += factor * load.powers[k];
    };
    for (size_t k = 0; k < model_.schedules.size(); ++k) {
      const Schedule& schedule = model_.schedules[k];
      if (!schedule.loads.empty()) add(loads_.scheduled()[k], schedule.factor(time, {}));
    }
    if (!model_.moving_loads.empty()) add(*loads_.Moving({&time, 1})[0], 1);
  }
  // Conduction sees only differences, and would turn a large constant into rounding errors.
  variation_ = u;
  variation_.head(space_.vertex_count()).array() -= u[0];
  balance.residual = u[0] * matrices_.leak - load_;
  MultiplySparse(workspace_, matrices_.pattern, matrices_.stiffness, variation_, balance.residual,
                 1, 1);
  balance.energy.setZero(size());
  if (has_mass_) MultiplySparse(workspace_, matrices_.pattern, matrices_.mass, u, balance.energy);
  balance.powers = load_powers_;
  for (size_t k = 0; k < load_powers_.size(); ++k) balance.powers[k] -= drains_[k].Dot(u);
  general_.AddBalance(time, u, balance);
}

void Equation::Linearise(double time, const DenseVector& u, Linearisation& linearisation) {
  LineariseCells(time, u, linearisation);
  general_.AddLinearisation(time, u, false, linearisation);
}

void Equation::LineariseCells(double time, const DenseVector& u, Linearisation& linearisation) {
  linearisation.energy = matrices_.mass;
  linearisation.residual = matrices_.stiffness;
  linearisation.self_heating = matrices_.leak.head(space_.vertex_count()).minCoeff() < 0;
  general_.AddLinearisation(time, u, true, linearisation);
}

std::vector<double> Equation::Flows(const Balance& balance, const DenseVector& energy_rate) const {
  std::vector<double> flows = balance.powers;
  for (size_t k = 0; k < flows.size(); ++k) {
    const SparseVector& weights = values_.channel_weights()[k];
    flows[k] += weights.Dot(balance.residual) + weights.Dot(energy_rate);
  }
  return flows;
}

DenseVector Equation::FlowSlopes(int channel, double time, const DenseVector& u) {
  DenseVector slopes = drains_[channel].Dense(size());
  general_.AddFlowSlopes(channel, time, u, slopes);
  return slopes;
}

DenseMatrix Equation::Times(std::span<const double> values, const DenseView& columns) const {
  DenseMatrix product(size(), columns.cols());
  MultiplySparse(workspace_, matrices_.pattern, values, columns, product);
  return product;
}

DenseVector Equation::Diagonal(std::span<const double> values) const {
  DenseVector diagonal(size());
  for (int row = 0; row < size(); ++row) diagonal[row] = values[diagonal_[row]];
  return diagonal;
}

void Equation::ClearFixed(DenseSlot columns) const {
  for (int j = 0; j < columns.cols(); ++j) {
    for (const int dof : values_.fixed_dofs()) columns(dof, j) = 0;
  }
}

Discretisation::Discretisation(Workspace& workspace, const Model& model, const Space& space,
                               const Space& lower, const Parts& parts, const Accuracy& accuracy)
    : regions(space, parts),
      loads(workspace, model, space, parts, regions, accuracy),
      fine(workspace, model, space, parts, loads,
           AssembleMatrices(workspace, model, space, parts, regions, accuracy, roughness),
           accuracy),
      coarse(workspace, model, lower, parts, loads,
             fine.matrices().Leading(workspace, lower.size()), accuracy) {
  AddGeneralRoughness(workspace, model, space, regions, roughness);
  if (model.steady || !StartsFromFormula(model.problem)) return;

  // Only the departure from the typical value needs quadrature.
  LoadSum sum(workspace, space, parts);
  for (Term term : model.matrices) {
    if (term.kind != Term::Kind::kStorage) continue;
    const Formula initial = model.problem.materials[term.index].initial.AtTime(0);
    if (initial.constant() == model.typical) continue;
    term.coefficients[0] = term.coefficients[0] * (initial - Formula(model.typical));
    sum.Add(regions.Of(term), term.coefficients[0], "initial", accuracy.Fixed(true));
  }
  fine.general().AddInitialEnergy(regions, accuracy.Fixed(false), sum);
  initial_energy = std::move(sum).Finish();
  DenseVector energy = model.typical * fine.Times(fine.matrices().mass, space.Ones());
  initial_energy.vector.AddTo(energy);
  initial_energy.vector = SparseVector::Of(energy);
}

double Discretisation::doubt() const {
  return std::max({loads.doubt(), roughness.doubt, initial_energy.relative_doubt});
}

}  // namespace stave::marching
