#include "server/problem/needs.h"
#include "tests/problem/descriptions.h"

namespace stave {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

ProblemDescription HeldRod(EquationDescription equation = {}) {
  ProblemDescription description = GridProblem({{0, 1, 2}});
  description.equation = std::move(equation);
  description.boundaries = {{.selection = On("xmax"), .value = "1"}};
  return description;
}

ProblemDescription MadeSteady(ProblemDescription description) {
  description.steady = true;
  description.end = 0;
  return description;
}

std::string NeedsOf(const ProblemDescription& description) {
  return WhatNeedsMarching(Compiled(description)).value_or("nothing");
}

std::vector<std::string> TermKeys(const Problem& problem) {
  std::vector<std::string> keys;
  keys.reserve(problem.terms.size());
  for (const Term& term : problem.terms) keys.push_back(term.key);
  return keys;
}

TEST(CompilePhysics, TakesUWhereItMayStand) {
  EXPECT_EQ(NeedsOf(HeldRod()), "nothing");
  EXPECT_EQ(NeedsOf(HeldRod({.capacity = "1 + u"})), "equation.capacity (which depends on u)");
  EXPECT_THAT(NeedsOf(HeldRod({.conductivity = {"u^2"}})), HasSubstr("equation.conductivity"));
  EXPECT_THAT(NeedsOf(HeldRod({.reaction = "u"})), HasSubstr("equation.reaction"));
  EXPECT_THAT(NeedsOf(HeldRod({.source = "exp(u)"})), HasSubstr("equation.source"));
  ProblemDescription description = HeldRod();
  description.boundaries = {{.selection = On("all"), .flux = "-u^3"}};
  EXPECT_THAT(NeedsOf(description), HasSubstr("boundary[1].flux"));
  description.boundaries = {{.selection = On("all"), .transfer = "abs(u)", .ambient = "1"}};
  EXPECT_THAT(NeedsOf(description), HasSubstr("boundary[1].transfer"));
  description.boundaries[0].ambient = "u";
  ExpectRefusal(description, "boundary[1].ambient", "cannot depend on the solution");
  ExpectRefusal(HeldRod({.initial = "u"}), "equation.initial", "cannot depend on the solution");
}

TEST(CompilePhysics, ChecksFormulasOfUAtTheInitialValue) {
  ExpectRefusal(HeldRod({.conductivity = {"5 - u"}, .initial = "20"}), "equation.conductivity",
                "is -15 for the initial value u = 20");
  ExpectRefusal(HeldRod({.source = "log(u)"}), "equation.source", "not finite");
  ProblemDescription description = HeldRod({.source = "k(u) * k(t)", .initial = "50"});
  description.tables["k"] = {{0, 1}, {1, 2}};
  EXPECT_EQ(Compiled(description).materials.at(0).source(0, {}, 50), 2);
  description.end = 2;
  ExpectRefusal(description, "equation.source", "covers only");
  description = GridProblem({{0, 1}, {0, 1}});
  description.equation.conductivity = {"2 + u", "u/9", "u/8", "2"};
  ExpectRefusal(description, "equation.conductivity", "symmetric");
}

TEST(CompilePhysics, AParameterKeepsTheNamesUAndSteady) {
  ProblemDescription description = HeldRod({.source = "u", .initial = "steady"});
  description.parameters = {{"steady", 7}, {"u", 3}};
  const Problem problem = Compiled(description);
  EXPECT_EQ(problem.materials.at(0).source.constant(), 3);
  EXPECT_EQ(problem.materials.at(0).initial.constant(), 7);
  EXPECT_EQ(WhatNeedsMarching(problem), std::nullopt);
  EXPECT_THAT(problem.summary.warnings,
              ElementsAre(HasSubstr("parameters.steady"), HasSubstr("parameters.u")));
}

TEST(CompilePhysics, RadiatesInAbsoluteTemperatures) {
  ProblemDescription description = HeldRod();
  BoundaryDescription& skin = description.boundaries[0];
  skin = {.selection = On("xmax"), .ambient = "26.85", .emissivity = "0.5"};
  ExpectRefusal(description, "boundary[1].emissivity", "absolute_zero = -273.15");
  description.constants.absolute_zero = "-273.15";
  const Formula flux = Compiled(description).conditions.at(0).radiation;
  EXPECT_NEAR(flux(0, {}, 726.85), 0.5 * 5.670374419e-8 * (81e8 - 1e12), 1e-8);
  EXPECT_GT(flux(0, {}, -600), flux(0, {}, -500));
  EXPECT_EQ(NeedsOf(description), "boundary[1].emissivity (radiation)");

  skin.surroundings = "-300";
  ExpectRefusal(description, "boundary[1]", "`ambient` needs `transfer`");
  skin.transfer = "2";
  ExpectRefusal(description, "boundary[1].surroundings", "below `absolute_zero`");
  skin.surroundings = "0";
  EXPECT_EQ(Compiled(description).summary.boundaries.at(0).meaning,
            "on xmax: convection and radiation");
  skin.emissivity = "2*t";
  ExpectRefusal(description, "boundary[1].emissivity", "at most 1");
  skin = {.selection = On("xmax"), .emissivity = "1"};
  ExpectRefusal(description, "boundary[1]", "needs `surroundings`");
  skin = {.selection = On("xmax"), .surroundings = "1"};
  ExpectRefusal(description, "boundary[1]", "needs `emissivity`");
  skin = {.selection = On("xmax"), .value = "1", .emissivity = "1", .surroundings = "1"};
  ExpectRefusal(description, "boundary[1]", "cannot go with");
}

TEST(CompilePhysics, MeltsKeyByKey) {
  ProblemDescription description = HeldRod({.melting = {"1", "2"}});
  ExpectRefusal(description, "equation.melting", "needs `latent_heat`");
  description.regions = {{.selection = Where("x > 1"), .equation = {.latent_heat = "3*4"}}};
  const Problem problem = Compiled(description);
  EXPECT_EQ(problem.materials.at(0).latent_heat, 0);
  EXPECT_EQ(problem.materials.at(1).latent_heat, 12);
  EXPECT_THAT(problem.materials.at(1).melting, ElementsAre(1, 2));
  EXPECT_EQ(NeedsOf(description), "region[1].latent_heat (melting)");
  ExpectRefusal(HeldRod({.latent_heat = "1"}), "equation.latent_heat", "needs `melting`");
  ExpectRefusal(HeldRod({.latent_heat = "-1"}), "equation.latent_heat", "negative");
  ExpectRefusal(HeldRod({.latent_heat = "x"}), "equation.latent_heat", "the position");
  ExpectRefusal(HeldRod({.melting = {"2", "1"}}), "equation.melting", "lower one first");
}

TEST(CompilePhysics, WantsAVelocityFreeOfDivergence) {
  EXPECT_EQ(NeedsOf(HeldRod({.velocity = {"0"}})), "nothing");
  EXPECT_EQ(NeedsOf(HeldRod({.velocity = {"sin(t)"}})), "equation.velocity (a moving material)");
  ExpectRefusal(HeldRod({.velocity = {"1", "0"}}), "equation.velocity", "needs 1");
  ExpectRefusal(HeldRod({.velocity = {"x"}}), "equation.velocity", "divergence is 1");
  ProblemDescription description = GridProblem({{1, 2}, {0, 1, 2}});
  description.equation.velocity = {"sin(x)*cos(y)", "-cos(x)*sin(y)"};
  EXPECT_THAT(Compiled(description).summary.warnings, IsEmpty());
  description.domain.coordinates = Coordinates::kCylindrical;
  description.equation.velocity = {"1", "0"};
  ExpectRefusal(description, "equation.velocity", "1 / x");
  description.equation.velocity = {"1/x", "1 - x^2"};
  EXPECT_THAT(Compiled(description).summary.warnings, IsEmpty());
  description.equation.velocity = {};
  description.regions = {{.selection = Where("y > 1"), .equation = {.velocity = {"1/x", "0"}}}};
  EXPECT_THAT(Compiled(description).summary.warnings, IsEmpty());
  description.regions[0].equation.velocity = {"0", "1"};
  EXPECT_THAT(Compiled(description).summary.warnings, ElementsAre(HasSubstr("region[1].velocity")));
}

TEST(CompilePhysics, ASteadyProblemHasNoTimeAndStoresNothing) {
  ProblemDescription description = MadeSteady(HeldRod({.capacity = "0", .latent_heat = "1"}));
  const Problem problem = Compiled(description);
  EXPECT_TRUE(problem.steady && problem.summary.steady && !problem.has_initial);
  EXPECT_THAT(TermKeys(problem), ElementsAre("equation.capacity", "equation.conductivity",
                                             "equation.initial", "boundary[1].value"));
  EXPECT_TRUE(Compiled(MadeSteady(HeldRod({.initial = "3"}))).has_initial);
  description.equation.velocity = {"1"};
  ExpectRefusal(description, "equation.capacity", "must be positive");
  ExpectRefusal(MadeSteady(HeldRod({.source = "t"})), "equation.source", "has no time");
  description.end = 1;
  ExpectRefusal(description, "time.end", "either `end` or `steady`");
  description.periodic = true;
  ExpectRefusal(description, "time", "keep one");
}

TEST(CompilePhysics, WantsSomethingToFixTheLevel) {
  ProblemDescription description = MadeSteady(HeldRod({.conductivity = {"1 + u^2"}}));
  description.boundaries = {{.selection = On("all"), .flux = "x - 1"}};
  ExpectRefusal(description, "time.steady", "Give a boundary a `value`");
  description.equation.source = "1 - u";
  EXPECT_TRUE(Compiled(description).steady);

  ExpectRefusal(HeldRod({.initial = "Steady"}), "equation.initial", "did you mean \"steady\"");
  description = HeldRod({.initial = " steady "});
  description.boundaries = {{.selection = On("all"), .transfer = "t >= 0", .ambient = "1"}};
  ExpectRefusal(description, "equation.initial", "before t = 0");
  description.boundaries[0].transfer = "t < 0";
  EXPECT_TRUE(Compiled(description).steady_initial);
  description.regions = {{.selection = On("all"), .equation = {.initial = "steady"}}};
  ExpectRefusal(description, "region[1].initial", "under [equation]");
  description.regions[0].equation.initial = "1";
  ExpectRefusal(description, "region[1].initial", "cannot go with");

  description = MeshProblem({1, {0, 1, 2, 3}, {0, 1, 2, 3}});
  description.periodic = true;
  description.boundaries = {{.selection = Where("x < 1"), .value = "0"}};
  ExpectRefusal(description, "time.periodic", "separate part around (2.5)");
}

TEST(CompilePhysics, ACoefficientMayVanishOnTheBoundaryAlone) {
  for (const char* weight : {"x^2", "sqrt(x)", "sin(pi*x/2)", "cos(pi*x/4)", "x*(2 - x)"}) {
    SCOPED_TRACE(weight);
    EXPECT_EQ(Compiled(HeldRod({.capacity = weight, .conductivity = {weight}})).materials.size(),
              1);
  }
  EXPECT_THAT(NeedsOf(HeldRod({.capacity = "x"})), HasSubstr("falls to zero"));
  ProblemDescription square = GridProblem({{0, 1}, {0, 1}});
  square.equation.conductivity = {"x*y", "x"};
  EXPECT_EQ(Compiled(square).materials.size(), 1);
  for (const char* text : {"abs(x - 1)", "x*(x - 0.7)^2", "x < 0.001 ? 0 : 1", "x*t"}) {
    SCOPED_TRACE(text);
    ExpectRefusal(HeldRod({.conductivity = {text}}), "equation.conductivity", "must be positive");
  }
}

TEST(CompilePhysics, WarnsOfAWallThatIsAlmostTheAxis) {
  ProblemDescription description = GridProblem({{1e-8, 1}, {0, 1}});
  description.domain.coordinates = Coordinates::kCylindrical;
  description.boundaries = {{.selection = On("all"), .value = "0"}};
  EXPECT_THAT(Compiled(description).summary.warnings, ElementsAre(HasSubstr("of the axis")));
  description.boundaries[0].selection = On("xmin");
  EXPECT_THAT(Compiled(description).summary.warnings, IsEmpty());
  description.boundaries[0].selection = On("all");
  description.domain.grid_lines[0] = {0, 1e-8, 1};
  EXPECT_THAT(Compiled(description).summary.warnings, IsEmpty());
}

TEST(CompilePhysics, FindsTheFacetsOfAContact) {
  ProblemDescription description = GridProblem({{0, 2}, {0, 3}, {0, 1}});
  description.regions = {{.name = "base", .selection = On("all")},
                         {.name = "die", .selection = Where("x < 1 && z > 0.5")},
                         {.name = "far", .selection = Where("x > 1.5")},
                         {.name = "top", .selection = Where("z > 0.75")}};
  description.contacts = {{{"die", "base"}, "5"}};
  const Problem problem = Compiled(description);
  double area = 0;
  for (const auto& [cells, opposite, contact] : problem.contact_facets) {
    const Simplex facet = CellOf(problem, cells[0]).FacetOpposite(opposite[0]);
    EXPECT_LT(
        Distance(facet.Centre(), CellOf(problem, cells[1]).FacetOpposite(opposite[1]).Centre()),
        1e-14);
    EXPECT_TRUE(CellOf(problem, cells[0]).Centre()[0] < 1 &&
                CellOf(problem, cells[0]).Centre()[2] > 0.5);
    area += facet.Measure();
  }
  EXPECT_NEAR(area, 4.5, 1e-12);
  EXPECT_NEAR(problem.summary.contacts.at(0).measure, 4.5, 1e-12);
  EXPECT_EQ(NeedsOf(description), "contact[1].conductance (a jump of u)");

  description.probes = {{.at = {0.3, 1.1, 0.5}}};
  ExpectRefusal(description, "probe[1].at", "lies on contact[1]");
  description.probes = {{.at = {1.3, 1.1, 0.5}}};
  description.contacts.push_back({{"base", "die"}, "6"});
  EXPECT_THAT(Compiled(description).summary.warnings,
              ElementsAre(HasSubstr("contact[1]: has no effect")));
  for (const auto& [other, cause] : {std::pair{"far", "share no facet"},
                                     {"top", "overlap"},
                                     {"die", "the same cells"},
                                     {"dye", "\"die\""}}) {
    description.contacts = {{{"die", other}, "5"}};
    ExpectRefusal(description, "contact[1].between", cause);
  }
  description.contacts = {{{"die"}, "5"}};
  ExpectRefusal(description, "contact[1].between", "two regions");
  description.contacts = {{{"die", "base"}, "t - 0.5"}};
  ExpectRefusal(description, "contact[1].conductance", "negative");
  description.contacts = {{{"die", "base"}}};
  ExpectRefusal(description, "contact[1]", "needs `conductance`");
}

}  // namespace
}  // namespace stave
