// Written against the engine's headers of release 0.1.0, and never to be changed.
#include <cmath>
#include <cstdlib>
#include <iostream>

#include "server/adapt/options.h"
#include "server/adapt/report.h"
#include "server/adapt/solution.h"
#include "server/adapt/solver.h"
#include "server/base/point.h"
#include "server/problem/description.h"
#include "server/problem/formula.h"
#include "server/problem/problem.h"

#define REQUIRE(condition) \
  if (!(condition)) std::cerr << "failed: " #condition "\n", std::exit(1)

int main() {
  using namespace stave;
  const FormulaScope scope = {1, {{"a", 2}}, {{"ramp", {{0, 0}, {1, 4}}}}};
  const Formula formula = Formula::Parse("a * x + ramp(t)", scope).value();
  REQUIRE(formula(0.5, {3}) == 8 && formula.uses_time() && formula.uses_space());
  REQUIRE((formula.AtTime(1) * Formula(2)).AtPoint({1}).constant() == 12);
  const Box box = {0, 1, {0}, {1}};
  const Enclosure range = formula.Enclose(box);
  REQUIRE(range.low <= 0 && range.high >= 6 && formula.CheckTables(box).ok());
  REQUIRE(formula.Separate(box).rest.is_zero());

  ProblemDescription rod;
  rod.domain = {.grid_lines = {{0, 0.5, 1}}, .scale = 1, .coordinates = Coordinates::kCartesian};
  rod.end = 1;
  rod.parameters = {{"peak", 1}};
  rod.equation = {.capacity = "1", .conductivity = {"1/pi^2"}, .initial = "peak*sin(pi*x)"};
  rod.regions = {{"left", {{}, "x < 0.5"}}};
  rod.boundaries = {{{{"all"}}, "0"}};
  rod.probes = {{"middle", 1.0, {0.5}}, {.mean = {"left"}}};
  const std::shared_ptr<const Problem> problem = Compile(rod).value();
  const Probe& probe = problem->probes[0];
  REQUIRE(probe.time == 1 && probe.at && problem->summary.regions[0].measure == 0.5);
  REQUIRE(problem->materials[problem->cell_material[0]].capacity.constant() == 1);
  REQUIRE(problem->conditions[problem->facets[0].condition].value->is_zero());

  const SolverOptions options = {Refinement::kAdaptive, 0.6};
  REQUIRE(Validate(options).ok());
  int phases = 0;
  const StepControl control = {[] { return false; }, [&](std::string_view) { ++phases; },
                               [](int64_t) { return true; }};
  Solver first = Solver::Create(problem, options).value();
  StepReport report = first.Step({.probe_tolerance = 1e-3}, control).value();
  Solver solver = Solver::Restore(problem, options, first.Save()).value();
  while (!report.converged) report = solver.Step({.probe_tolerance = 1e-3}).value();
  const auto [value, error] = report.probes[0];
  REQUIRE(phases > 0 && !report.counts.empty() && std::abs(value - std::exp(-1)) <= error);

  const Solution solution = Solution::Load(problem, solver.Save()).value();
  const double end[] = {1};
  const Point middle[] = {{0.5}};
  REQUIRE(std::abs(solution.Evaluate(end, middle).value()[0] - value) < 0.01);
  REQUIRE(std::abs(solution.ProbeHistory(0, end).value()[0] - value) < 0.01);
  const Field field = solution.FieldAt(1).value();
  REQUIRE(field.values.size() == field.points.size() && field.regions.size() == field.cells.size());
  const SolutionSlice& slice = solution.slices().front();
  const SolutionVertex& vertex = solution.vertices()[slice.vertices.front()];
  REQUIRE(vertex.generation >= 0 && solution.initial_cells().size() == 2);
  REQUIRE(solution.Breakpoints().back() == 1);
}
