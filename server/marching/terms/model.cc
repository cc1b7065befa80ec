#include "server/marching/terms/model.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/marching/terms/bounds.h"
#include "server/mesh/point_arithmetic.h"

namespace stave::marching {
namespace {

std::array<std::vector<BoundingBox>, 3> Extents(const Problem& problem) {
  const BoundingBox nothing = {{kInfinity, kInfinity, kInfinity},
                               {-kInfinity, -kInfinity, -kInfinity}};
  std::array extents = {std::vector(problem.materials.size(), nothing),
                        std::vector(problem.conditions.size(), nothing),
                        std::vector(problem.contacts.size(), nothing)};
  const auto cell = [&](int number) {
    return Simplex::Of(problem.vertices, problem.cells[number]);
  };
  for (int number = 0; number < std::ssize(problem.cells); ++number) {
    extents[0][problem.cell_material[number]].Include(cell(number).Bounds());
  }
  for (const BoundaryFacet& facet : problem.facets) {
    extents[1][facet.condition].Include(cell(facet.cell).FacetOpposite(facet.opposite).Bounds());
  }
  for (const ContactFacet& facet : problem.contact_facets) {
    extents[2][facet.contact].Include(
        cell(facet.cells[0]).FacetOpposite(facet.opposite[0]).Bounds());
  }
  return extents;
}

Term With(Term term, Formula coefficient) {
  term.coefficients = {std::move(coefficient)};
  return term;
}

// Files a load or a value under the schedules, and what does not separate under `moving`.
void AddSeparated(Model& model, const Term& term, const Formula& formula,
                  std::vector<Term> Schedule::*list, std::vector<Term>& moving) {
  if (formula.is_zero()) return;
  const Separation separation = formula.Separate(model.Domain(term));
  for (const auto& [time, space] : separation.products) {
    auto schedule = std::ranges::find(model.schedules, time, &Schedule::factor);
    if (schedule == model.schedules.end()) schedule = model.schedules.insert(schedule, {time});
    ((*schedule).*list).push_back(With(term, space));
  }
  if (!separation.rest.is_zero()) moving.push_back(With(term, separation.rest));
}

void AddLoad(Model& model, const Term& term, const Formula& formula) {
  AddSeparated(model, term, formula, &Schedule::loads, model.moving_loads);
}

void AddGeneral(Model& model, const Term& term) {
  model.general.push_back(term);
  for (const Formula& coefficient : term.coefficients) {
    model.autonomous &= !coefficient.uses_time();
    if (!coefficient.uses_solution()) continue;
    model.linear = false;
    model.symmetric &= term.kind != Term::Kind::kConduction;
    for (const Break& at : BreaksWithin(coefficient, model.Domain(term), model.bounds)) {
      model.kinked = true;
      model.sharp |= at.jump && term.kind != Term::Kind::kStorage;
    }
  }
}

// Loads are integrated adaptively and general terms are not. So what a supply gives at the typical
// u becomes a load, in which nothing small can hide.
void AddSupply(Model& model, const Term& term) {
  const Formula& supply = term.coefficients[0];
  if (!supply.uses_solution()) return AddLoad(model, term, supply);
  if (!supply.uses_space()) return AddGeneral(model, term);
  const Formula load = supply.WithSolution(Formula(model.typical));
  AddLoad(model, term, load);
  AddGeneral(model, With(term, supply - load));
}

void Classify(Model& model, const Term& term) {
  const Formula& first = term.coefficients[0];
  const auto varies = [](const Formula& f) { return f.uses_time() || f.uses_solution(); };
  const bool moves = term.part == Term::Part::kMaterial &&
                     model.Find(Term::Kind::kAdvection, term.index) != nullptr;
  switch (term.kind) {
    case Term::Kind::kStorage:
      if (model.steady || !varies(first)) {
        model.matrices.push_back(model.steady ? With(term, Formula(1.0)) : term);
      }
      if (varies(first) && (moves || !model.steady)) AddGeneral(model, term);
      break;
    case Term::Kind::kLatent:
      if (model.steady && !moves) break;
      AddGeneral(model, term);
      model.linear = false;
      model.sharp = model.kinked = true;
      break;
    case Term::Kind::kConduction:
    case Term::Kind::kContact:
      if (std::ranges::any_of(term.coefficients, varies)) return AddGeneral(model, term);
      model.matrices.push_back(term);
      break;
    case Term::Kind::kAdvection:
      AddGeneral(model, term);
      model.symmetric = false;
      model.moves = true;
      break;
    case Term::Kind::kExchange:
      if (std::ranges::any_of(term.coefficients, &Formula::uses_solution) || first.uses_time()) {
        return AddGeneral(model, term);
      }
      model.matrices.push_back(With(term, first));
      AddLoad(model, term, first * term.coefficients[1]);
      break;
    case Term::Kind::kSupply:
      AddSupply(model, term);
      break;
    case Term::Kind::kValue:
      AddSeparated(model, term, first, &Schedule::values, model.moving_values);
      break;
    case Term::Kind::kInitial:
      break;
  }
}

// The initial value, or first guess, in the middle of the first cell.
double FirstGuess(const Problem& problem) {
  const Point centre = Simplex::Of(problem.vertices, problem.cells[0]).Centre();
  const double value = problem.materials[problem.cell_material[0]].initial(0, centre);
  return std::isfinite(value) ? value : 0;
}

Model Build(const Problem& problem, bool before_start) {
  Model model = {problem, problem.steady || before_start};
  model.end = model.steady ? 0 : problem.end;
  model.extents = Extents(problem);
  for (Term term : problem.terms) {
    const BoundingBox& extent = model.extents[static_cast<int>(term.part)][term.index];
    if (extent.low[0] > extent.high[0]) continue;
    for (Formula& coefficient : term.coefficients) {
      if (before_start) coefficient = coefficient.JustBefore(0);
    }
    model.terms.push_back(std::move(term));
  }

  const bool starts_from_formula = !model.steady && StartsFromFormula(problem);
  Range start;
  if (!before_start && problem.steady_initial) start = Build(problem, true).bounds;
  for (const Term& term : model.terms) {
    if (term.kind != Term::Kind::kInitial || !starts_from_formula) continue;
    const Enclosure initial = term.coefficients[0].AtTime(0).Enclose(model.Domain(term));
    start.Include({initial.low, initial.high});
  }
  const SolutionBounds found = BoundSolution(model, start, FirstGuess(problem));
  model.bounds = found.bounds;
  model.typical = starts_from_formula ? FirstGuess(problem) : found.coolest;
  for (const Term& term : model.terms) Classify(model, term);
  return model;
}

}  // namespace

bool StartsFromFormula(const Problem& problem) {
  return !problem.steady && !problem.periodic && !problem.steady_initial;
}

Model Model::Of(const Problem& problem) { return Build(problem, false); }

Model Model::BeforeStart(const Problem& problem) { return Build(problem, true); }

Box Model::Domain(const Term& term) const {
  const BoundingBox& extent = extents[static_cast<int>(term.part)][term.index];
  return {0, end, extent.low, extent.high, typical, typical};
}

const Term* Model::Find(Term::Kind kind, int material) const {
  const auto found = std::ranges::find_if(terms, [&](const Term& term) {
    return term.kind == kind && term.part == Term::Part::kMaterial && term.index == material;
  });
  return found == terms.end() ? nullptr : &*found;
}

Formula Model::Frozen(const Formula& coefficient, double time) const {
  const Formula at_time = coefficient.uses_time() ? coefficient.AtTime(time) : coefficient;
  return at_time.uses_solution() ? at_time.WithSolution(Formula(typical)) : at_time;
}

std::vector<Break> BreaksWithin(const Formula& coefficient, Box domain, const Range& bounds) {
  constexpr int kMostBreaks = 100'000;
  constexpr double kFar = 1e30;
  // A jump may lie at the very value that u starts from.
  const double margin = 1e-9 * std::min(bounds.width(), kFar);
  domain.u_low = std::max(bounds.low - margin, -kFar);
  domain.u_high = std::min(bounds.high + margin, kFar);
  return coefficient.BreaksInSolution(domain, kMostBreaks).value_or(std::vector<Break>());
}

Tensor ConductivityAt(const Model& model, int material, double time, const Point& x,
                      std::optional<double> u) {
  const std::vector<Formula>& entries = model.problem.materials[material].conductivity;
  const int dimension = model.problem.dimension;
  Tensor tensor = {};
  const double first = entries[0](time, x, u.value_or(model.typical));
  for (int i = 0; i < dimension; ++i) {
    tensor[i][i] = first;
    for (int j = 0; j < dimension && entries.size() > 1; ++j) {
      tensor[i][j] = entries[i * dimension + j](time, x, u.value_or(model.typical));
    }
  }
  return tensor;
}

double CapacityAt(const Model& model, int material, const Point& x) {
  return model.problem.materials[material].capacity(0, x, model.typical);
}

Point VelocityAt(const Model& model, int material, const Point& x) {
  const std::vector<Formula>& entries = model.problem.materials[material].velocity;
  Point fastest = {};
  for (const double share : {0.13, 0.55, 0.97}) {
    Point velocity = {};
    for (size_t axis = 0; axis < entries.size(); ++axis) {
      velocity[axis] = entries[axis](share * model.end, x);
    }
    if (vectors::Length(velocity) > vectors::Length(fastest)) fastest = velocity;
  }
  return fastest;
}

}  // namespace stave::marching
