#include <numbers>

#include "tests/problem/descriptions.h"

namespace stave {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const Material& MaterialOf(const Problem& problem, int cell) {
  return problem.materials.at(problem.cell_material.at(cell));
}

TEST(CompileEntries, RegionsOverrideKeyByKey) {
  ProblemDescription description = GridProblem({{0, 1, 2, 3}});
  description.equation.initial = "7";
  description.regions = {
      {.selection = Where("x > 1"), .equation = {.capacity = "2", .conductivity = {"3"}}},
      {.selection = Where("x > 2"), .equation = {.capacity = "4"}}};
  const Problem problem = Compiled(description);
  for (const auto& [cell, capacity, conductivity] : {std::tuple(0, 1, 1), {1, 2, 3}, {2, 4, 3}}) {
    const Material& material = MaterialOf(problem, cell);
    EXPECT_EQ(material.capacity.constant(), capacity);
    EXPECT_EQ(material.conductivity.at(0).constant(), conductivity);
    EXPECT_EQ(material.initial.constant(), 7);
    EXPECT_EQ(material.region, cell);
  }
}

TEST(CompileEntries, WhereSeesTheGivenCellsAfterScaling) {
  ProblemDescription description = GridProblem({{0, 1, 9}, {0, 1}});
  description.domain.scale = 0.001;
  description.mesh_rules = 1;
  description.regions = {{.selection = Where("x < 0.004"), .equation = {.source = "1"}}};
  description.boundaries = {{.selection = Where("x == 0.009"), .value = "1"}};
  const ProblemSummary summary = Compiled(description).summary;
  EXPECT_NEAR(summary.regions.at(0).measure, 1e-6, 1e-18);
  EXPECT_NEAR(summary.boundaries.at(0).measure, 1e-3, 1e-15);
  description.regions[0].selection = Where("x > 0.006");
  ExpectRefusal(description, "region[1].where", "selects nothing");
  description.regions[0].selection = Where("x > t");
  ExpectRefusal(description, "region[1].where", "depend on t");
}

TEST(CompileEntries, PowerIsATotalOverTheFullRevolution) {
  ProblemDescription description = GridProblem({{0, 1, 2}, {0, 3}});
  description.domain.coordinates = Coordinates::kCylindrical;
  description.regions = {{.selection = Where("x < 1"), .power = "30*t"}};
  description.boundaries = {{.selection = On("all"), .power = "16"},
                            {.selection = On("xmax"), .value = "0"}};
  const Problem problem = Compiled(description);
  EXPECT_NEAR(MaterialOf(problem, 0).source(1, {}), 10 / std::numbers::pi, 1e-12);
  EXPECT_NEAR(problem.conditions.at(0).flux(1, {}), 2 / std::numbers::pi, 1e-12);
  EXPECT_THAT(problem.summary.warnings, ElementsAre(HasSubstr("whole power")));
  description.regions[0].power = "x";
  ExpectRefusal(description, "region[1].power", "total");
}

TEST(CompileEntries, LaterBoundariesReplaceEarlierOnes) {
  ProblemDescription description = GridProblem({{0, 1}, {0, 1}});
  description.boundaries = {{.selection = On("all"), .transfer = "5", .ambient = "20"},
                            {.selection = On("xmin"), .flux = "3"},
                            {.selection = On("ymin")}};
  const Problem problem = Compiled(description);
  std::vector<int> conditions;
  conditions.reserve(problem.facets.size());
  for (const BoundaryFacet& facet : problem.facets) conditions.push_back(facet.condition);
  EXPECT_THAT(conditions, testing::UnorderedElementsAre(0, 0, 1));
  EXPECT_TRUE(problem.conditions.at(1).transfer.is_zero());
  EXPECT_EQ(problem.summary.insulated_measure, 1);
  EXPECT_EQ(problem.summary.boundaries.at(0).meaning, "on all: convection");
}

TEST(CompileEntries, TheAxisTakesNoCondition) {
  ProblemDescription description = GridProblem({{0, 1}});
  description.domain.coordinates = Coordinates::kSpherical;
  description.boundaries = {{.selection = On("all"), .value = "1"},
                            {.selection = On("xmin"), .flux = "0"}};
  EXPECT_EQ(Compiled(description).facets.size(), 1);
  description.boundaries[1].flux = "1";
  ExpectRefusal(description, "boundary[2]", "axis");
}

TEST(CompileEntries, RefusesContradictoryBoundaries) {
  ProblemDescription description = GridProblem({{0, 1}});
  description.boundaries = {{.selection = On("all"), .value = "1", .flux = "1"}};
  ExpectRefusal(description, "boundary[1]", "cannot go with");
  description.boundaries = {{.selection = On("all"), .flux = "1", .power = "1"}};
  ExpectRefusal(description, "boundary[1]", "both");
  description.boundaries = {{.selection = On("all"), .transfer = "1"}};
  ExpectRefusal(description, "boundary[1]", "ambient");
  description.boundaries = {{.value = "1"}};
  ExpectRefusal(description, "boundary[1]", "`on` or `where`");
}

TEST(CompileEntries, PlacesProbes) {
  ProblemDescription description = GridProblem({{0, 1, 5}, {0, 1}});
  description.regions = {{.name = "lid", .selection = Where("x > 1")}};
  description.probes = {{.time = 0.5, .at = {5 + 1e-10, 0.5}}, {.mean = {"lid"}}};
  const Problem problem = Compiled(description);
  EXPECT_NEAR(problem.probes.at(0).at.value_or(Point{})[0], 5, 1e-14);
  EXPECT_EQ(problem.probes.at(1).time, 1);
  EXPECT_THAT(problem.probes.at(1).cells, ElementsAre(2, 3, 4, 5));

  description.probes = {{.mean = {"lip"}}};
  ExpectRefusal(description, "probe[1].mean", "\"lid\"");
  description.probes = {{.at = {5.001, 0.5}}};
  ExpectRefusal(description, "probe[1].at", "outside the domain");
  description.probes = {{.at = {1}}};
  ExpectRefusal(description, "probe[1].at", "coordinates");
  description.probes = {{.time = 1.01, .at = {1, 1}}};
  ExpectRefusal(description, "probe[1].time", "outside the run");
  description.probes.resize(1001);
  ExpectRefusal(description, "probe", "limit of 1000");
}

}  // namespace
}  // namespace stave
