#include "server/marching/terms/general_terms.h"

#include <algorithm>
#include <map>
#include <utility>

#include "server/marching/space/reference.h"
#include "server/marching/terms/batch.h"
#include "server/mesh/point_arithmetic.h"
#include "server/mesh/quadrature.h"

namespace stave::marching {

GeneralTerms::GeneralTerms(Workspace& workspace, const Model& model, const Space& space,
                           const Parts& parts, const SparsePattern& pattern)
    : workspace_(workspace), model_(model), space_(space), parts_(parts) {
  std::map<std::pair<Term::Part, int>, std::vector<const Term*>> by_part;
  for (const Term& term : model.general) by_part[{term.part, term.index}].push_back(&term);
  physics_.reserve(by_part.size());
  for (auto& [part, terms] : by_part) {
    std::map<int, std::vector<int>> by_degree;
    for (const int piece : parts.Of(*terms[0])) by_degree[space.degree(piece)].push_back(piece);
    physics_.emplace_back(model, std::move(terms));
    for (const auto& [degree, pieces] : by_degree) {
      AddBatches(static_cast<int>(physics_.size()) - 1, degree, pieces);
    }
  }
  for (const Batch& batch : batches_) work_each_ += 4 * batch.weights.size() / batches_.size();
  slots_.assign(kWave, {Contributions(space, pattern), Contributions(space, pattern)});
}

GeneralTerms::~GeneralTerms() = default;

void GeneralTerms::AddBatches(int physics, int degree, std::span<const int> pieces) {
  constexpr int kPointsEach = 1500;
  const Mesh& mesh = space_.mesh();
  const PointPhysics& terms = physics_[physics];
  const int dimension = mesh.pieces[pieces[0]].dimension();
  // A front is a kink within a cell, which more points follow better.
  const int order = degree + (dimension == 1 || (dimension == 2 && terms.melting()) ? 2 : 1);
  Rule rule = GaussRule(dimension, order);
  const int inner = rule.size();
  const Rule& on_side = GaussRule(std::max(dimension - 1, 0), order);
  for (int side = 0; terms.carries_latent_heat() && side <= dimension; ++side) {
    for (int q = 0; q < on_side.size(); ++q) {
      rule.points.push_back(OnSide(on_side.points[q], side));
      rule.weights.push_back(on_side.weights[q]);
    }
  }
  const int points = rule.size();
  const int slopes = terms.uses_gradient() ? dimension : 0;
  const auto table = std::make_shared<const DenseMatrix>(
      Tabulate(dimension, degree, rule.points).topRows((slopes + 1) * points));
  reservations_.emplace_back(workspace_, pieces.size() * (80 + 32 * points));

  const size_t each = std::max(1, kPointsEach / points);
  for (size_t first = 0; first < pieces.size(); first += each) {
    Batch& batch = batches_.emplace_back(Batch{physics, points, slopes, table});
    const std::span<const int> own = pieces.subspan(first, std::min(each, pieces.size() - first));
    batch.pieces.assign(own.begin(), own.end());
    batch.curved = std::ranges::any_of(own, [&](int k) { return mesh.pieces[k].curved >= 0; });
    for (const int number : own) {
      const Piece& piece = mesh.pieces[number];
      Jacobian jacobian;
      for (int q = 0; q < points; ++q) {
        if (q == 0 || batch.curved) {
          jacobian = mesh.JacobianAt(piece, rule.points[q]);
          if (slopes > 0) batch.gradients.push_back(jacobian.gradients);
        }
        const Point x = mesh.At(piece, rule.points[q]);
        const double weight =
            rule.weights[q] * jacobian.measure * Revolution(mesh.coordinates, x[0]);
        batch.weights.push_back(q < inner ? weight : 0);
        for (int axis = 0; terms.uses_space() && axis < mesh.dimension; ++axis) {
          batch.x[axis].push_back(x[axis]);
        }
        if (points > inner) batch.normals.emplace_back();
        if (q < inner) continue;
        vectors::Add(-dimension * weight, GradientOf(jacobian, (q - inner) / on_side.size()),
                     batch.normals.back());
      }
    }
  }
}

// Between the vertices, u may leave their range by about the size of the other coefficients.
void GeneralTerms::Cover(const DenseVector& u) {
  const auto vertices = u.head(space_.vertex_count());
  const auto others = u.tail(u.size() - vertices.size());
  const double margin = others.size() > 0 ? 3 * others.cwiseAbs().maxCoeff() : 0;
  const Range range = {vertices.minCoeff() - margin, vertices.maxCoeff() + margin};
  for (PointPhysics& physics : physics_) physics.Cover(range);
}

void GeneralTerms::EvaluatePoints(const Batch& batch, double time, const DenseVector& u,
                                  bool with_slopes, Slot& slot) const {
  static constexpr double kOrigin = 0;
  const DenseMatrix& table = *batch.table;
  slot.local.resize(table.cols(), batch.count());
  for (int k = 0; k < batch.count(); ++k) {
    space_.Gather(batch.pieces[k], u, slot.local.col(k).data());
    if (const int partner = space_.mesh().pieces[batch.pieces[k]].partner; partner >= 0) {
      DenseVector other(table.cols());
      space_.Gather(partner, u, other.data());
      slot.local.col(k) -= other;
    }
  }
  slot.fields.resize(table.rows(), batch.count());
  MultiplyDense(table, slot.local, slot.fields);
  PointValues& values = slot.values;
  values.time = time;
  for (int axis = 0; axis < space_.mesh().dimension; ++axis) {
    values.x[axis] = batch.x[axis].empty() ? std::span(&kOrigin, 1) : batch.x[axis];
  }
  values.u.resize(batch.weights.size());
  Eigen::Map<DenseMatrix>(values.u.data(), batch.points, batch.count()) =
      slot.fields.topRows(batch.points);
  physics_[batch.physics].Evaluate(ramp_, with_slopes, values);
}

void GeneralTerms::AddBalance(double time, const DenseVector& u, Balance& balance) {
  balance.ranges.assign(physics_.size(), {});
  balance.violation.reset();
  if (batches_.empty()) return;
  Cover(u);
  const auto compute = [&](int task, int slot) {
    EvaluatePoints(batches_[task], time, u, false, slots_[slot]);
    Integrate(batches_[task], slots_[slot]);
  };
  InWaves(
      workspace_, static_cast<int>(batches_.size()), work_each_, compute, [&](int task, int at) {
        const Batch& batch = batches_[task];
        const Slot& slot = slots_[at];
        const auto add = [&](int piece, double sign, const double* local, DenseVector& sum) {
          for (const int dof : space_.dofs(piece)) {
            if (dof >= 0) sum[dof] += sign * *local;
            ++local;
          }
        };
        const bool on_contact = physics_[batch.physics].first_term().part == Term::Part::kContact;
        for (int k = 0; k < batch.count(); ++k) {
          const int piece = batch.pieces[k];
          if (slot.stored.size() > 0) add(piece, 1, slot.stored.col(k).data(), balance.energy);
          if (slot.supplied.empty()) continue;
          add(piece, 1, slot.local.col(k).data(), balance.residual);
          if (on_contact) {
            add(space_.mesh().pieces[piece].partner, -1, slot.local.col(k).data(),
                balance.residual);
          }
          for (const int channel : parts_.channels(piece))
            balance.powers[channel] += slot.supplied[k];
        }
        balance.powers[kCarriedChannel] += slot.carried;
        balance.ranges[batch.physics].Include(slot.values.range);
        if (!balance.violation) balance.violation = slot.values.violation;
      });
}

void GeneralTerms::AddLinearisation(double time, const DenseVector& u, bool of_cells,
                                    Linearisation& linearisation) {
  const auto facets = std::ranges::partition_point(
      batches_, [&](const Batch& batch) { return batch.pieces[0] < space_.mesh().cell_count; });
  const std::span<const Batch> own =
      of_cells ? std::span(batches_.begin(), facets) : std::span(facets, batches_.end());
  if (own.empty()) return;
  Cover(u);
  const auto compute = [&](int task, int slot) {
    EvaluatePoints(own[task], time, u, true, slots_[slot]);
    Differentiate(own[task], slots_[slot]);
  };
  InWaves(workspace_, static_cast<int>(own.size()), work_each_, compute, [&](int, int slot) {
    slots_[slot].energy.MoveInto(linearisation.energy);
    slots_[slot].residual.MoveInto(linearisation.residual);
    linearisation.self_heating |= slots_[slot].self_heating;
  });
}

void GeneralTerms::AddFlowSlopes(int channel, double time, const DenseVector& u,
                                 DenseVector& slopes) {
  Slot& slot = slots_[0];
  for (const Batch& batch : batches_) {
    if (physics_[batch.physics].first_term().part != Term::Part::kCondition) continue;
    EvaluatePoints(batch, time, u, true, slot);
    for (int k = 0; k < batch.count(); ++k) {
      if (std::ranges::count(parts_.channels(batch.pieces[k]), channel) == 0) continue;
      const std::span<const int> dofs = space_.dofs(batch.pieces[k]);
      for (int j = 0; j < std::ssize(dofs); ++j) {
        for (int q = 0, i = k * batch.points; q < batch.points && dofs[j] >= 0; ++q, ++i) {
          slopes[dofs[j]] -= batch.weights[i] * slot.values.supply_slopes[i] * (*batch.table)(q, j);
        }
      }
    }
  }
}

void GeneralTerms::AddInitialEnergy(Regions& regions, const QuadratureGoal& goal, LoadSum& sum) {
  for (PointPhysics& physics : physics_) {
    if (!physics.stores()) continue;
    Term initial = physics.first_term();
    initial.coefficients = {model_.problem.materials[initial.index].initial.AtTime(0)};
    PointValues values;
    const auto heat = [&](const QuadraturePoints& points, std::span<double> u) {
      values.x = points.samples(0).x;
      values.u.assign(u.begin(), u.end());
      const auto [low, high] = std::ranges::minmax(values.u);
      physics.Cover({low, high});
      physics.EvaluateHeat(0, values);
      std::ranges::copy(values.heat, u.begin());
    };
    sum.Add(regions.Of(initial), initial.coefficients[0], "initial", goal, heat);
  }
}

std::vector<std::string> GeneralTerms::TablesLeft(std::span<const Range> ranges,
                                                  double margin) const {
  std::vector<std::string> names;
  for (size_t k = 0; k < ranges.size(); ++k) {
    if (ranges[k].empty()) continue;
    const double inset = std::min(margin, ranges[k].width() / 2);
    for (const Term* term : physics_[k].terms()) {
      Box box = model_.Domain(*term);
      box.u_low = ranges[k].low + inset;
      box.u_high = ranges[k].high - inset;
      for (const Formula& formula : term->coefficients) {
        std::ranges::move(formula.TablesLeftBySolution(box), std::back_inserter(names));
      }
    }
  }
  std::ranges::sort(names);
  names.erase(std::unique(names.begin(), names.end()), names.end());
  return names;
}

}  // namespace stave::marching
