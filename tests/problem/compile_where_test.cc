#include <random>

#include "absl/strings/str_cat.h"
#include "tests/problem/descriptions.h"

namespace stave {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

ProblemDescription WithRegion(ProblemDescription description, const std::string& where) {
  description.regions.push_back({.selection = Where(where), .equation = {.conductivity = {"2"}}});
  return description;
}

TEST(CompileWhere, ARegionGetsItsGridLine) {
  ProblemDescription description = WithRegion(GridProblem({{0, 0.1, 0.2, 0.3}}), "x < 0.14");
  const Problem problem = Compiled(description);
  EXPECT_THAT(problem.grid_lines,
              ElementsAre(ElementsAre(0, 0.1, DoubleNear(0.14, 1e-16), 0.2, 0.3)));
  EXPECT_NEAR(problem.summary.regions.at(0).measure, 0.14, 1e-15);
  EXPECT_EQ(problem.summary.cells, 3);
  EXPECT_THAT(problem.summary.notes,
              ElementsAre(HasSubstr("region[1].where: the grid gets a line at x = 0.14")));
  EXPECT_THAT(problem.summary.warnings, IsEmpty());

  description.mesh_rules = 1;
  const Problem stored = Compiled(description);
  EXPECT_EQ(stored.cells.size(), 3);
  EXPECT_THAT(stored.summary.warnings, ElementsAre(HasSubstr("about 40%")));
  description.mesh_rules = kNewestMeshRules + 1;
  ExpectRefusal(description, "mesh_rules", "must be from 1");
}

TEST(CompileWhere, PicksAnyBoxExactlyHoweverItIsWritten) {
  std::mt19937 random(3);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  for (int trial = 0; trial < 36; ++trial) {
    const int d = 1 + trial % 3;
    const int style = trial / 3 % 4;
    std::string where = style == 3 ? "max(-1" : "1";
    double measure = 1;
    for (int axis = 0; axis < d; ++axis) {
      const std::string x(1, static_cast<char>('x' + axis));
      const int low = std::uniform_int_distribution(1, 60)(random);
      const int high = low + std::uniform_int_distribution(1, 39)(random);
      const std::string offset = absl::StrCat("abs(100*", x, " - ", (low + high) / 2.0, ")");
      measure *= (high - low) / 100.0;
      if (style == 0)
        absl::StrAppend(&where, " && ", x, " > ", low, "/100 && ", x, " <= ", high, "/100");
      if (style == 1)
        absl::StrAppend(&where, " * step(100*", x, " - ", low, ") * (", high, " > 100*", x, ")");
      if (style == 2) absl::StrAppend(&where, " && ", offset, " < ", (high - low) / 2.0);
      if (style == 3) absl::StrAppend(&where, ", ", offset, " / ", high - low);
    }
    if (style == 3) where += ") < 0.5";
    SCOPED_TRACE(where);
    const Problem problem =
        Compiled(WithRegion(GridProblem(std::vector<std::vector<double>>(d, {0, 0.5, 1})), where));
    double found = 0;
    for (int cell = 0; cell < std::ssize(problem.cells); ++cell) {
      if (problem.materials[problem.cell_material[cell]].region == 1)
        found += CellOf(problem, cell).Measure();
    }
    EXPECT_NEAR(found, measure, 1e-12);
    EXPECT_THAT(problem.summary.warnings, IsEmpty());
  }
}

TEST(CompileWhere, TellsAFilmFromAMarginAgainstRounding) {
  const auto lines = [](const std::string& where) {
    const Problem problem = Compiled(WithRegion(GridProblem({{0, 0.5, 1}}), where));
    EXPECT_THAT(problem.summary.warnings, IsEmpty()) << where;
    return problem.grid_lines.at(0).size();
  };
  EXPECT_EQ(lines("x < 0.5 + 1e-9"), 3);
  EXPECT_EQ(lines("x < 1e-9"), 4);
  EXPECT_EQ(lines("x > 0.5 && x < 0.5 + 1e-9"), 4);
  EXPECT_EQ(lines("x < 0.5 || x < 0.2"), 3);
}

TEST(CompileWhere, ABoundaryGetsALineOnlyWithOn) {
  ProblemDescription description = GridProblem({{0, 1}, {0, 1}});
  description.boundaries = {{.selection = {{"ymax"}, "x < 0.3"}, .power = "6"},
                            {.selection = Where("y == 0 && x > 0.4"), .value = "0"},
                            {.selection = {{"all"}, "x < 1e-9"}, .value = "1"},
                            {.selection = {{"xmax"}, "x > 0.8"}, .value = "2"}};
  const Problem problem = Compiled(description);
  EXPECT_THAT(problem.grid_lines,
              ElementsAre(ElementsAre(0, DoubleNear(0.3, 1e-15), 1), ElementsAre(0, 1)));
  EXPECT_NEAR(problem.conditions.at(0).flux(0, {}), 20, 1e-12);
  for (const int whole : {1, 2, 3})
    EXPECT_NEAR(problem.summary.boundaries.at(whole).measure, 1, 1e-15);
}

TEST(CompileWhere, WarnsOfOtherCutsWithTheirShare) {
  // The one box that is picked has the area 0.25, and the quarter disc 0.04 pi.
  const Problem disc =
      Compiled(WithRegion(GridProblem({{0, 0.5, 1}, {0, 0.5, 1}}), "hypot(x, y) < 0.4"));
  EXPECT_THAT(
      disc.summary.warnings,
      ElementsAre(testing::AllOf(testing::StartsWith("region[1].where"), HasSubstr("about 50%"))));

  const ProblemDescription square = MeshProblem({2, {0, 0, 1, 0, 0, 1, 1, 1}, {0, 1, 2, 1, 3, 2}});
  EXPECT_THAT(Compiled(WithRegion(square, "x + y < 1")).summary.warnings, IsEmpty());
  EXPECT_THAT(Compiled(WithRegion(square, "x < 0.5")).summary.warnings,
              ElementsAre(HasSubstr("about 50%")));
  EXPECT_THAT(Compiled(WithRegion(square, "x + y < 1.001")).summary.warnings,
              ElementsAre(HasSubstr("in doubt")));
}

TEST(CompileWhere, SaysWhenTheLinesWouldBeTooMany) {
  const Problem problem =
      Compiled(WithRegion(GridProblem({{0, 1}, {0, 1}}),
                          "mod(x + 0.001, 0.0032) < 0.0026 && mod(y + 0.001, 0.0032) < 0.0026"));
  EXPECT_EQ(problem.cells.size(), 2);
  EXPECT_THAT(problem.summary.warnings,
              ElementsAre(HasSubstr("more than 250000"), HasSubstr("in doubt")));
}

}  // namespace
}  // namespace stave
