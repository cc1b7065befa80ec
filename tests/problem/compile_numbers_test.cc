#include "absl/strings/str_cat.h"
#include "tests/problem/descriptions.h"

namespace stave {
namespace {

using testing::ElementsAre;

TEST(CompileNumbers, EveryNumberMayBeAFormula) {
  ProblemDescription description = GridProblem({{0, 0}});
  description.parameters = {{"z0", 2}};
  description.parameter_formulas = {{"a", "ramp(b)"}, {"b", "z0 + 1"}, {"exp", "exp(0)"}};
  description.tables["ramp"] = {{0, 0}, {0, 0}};
  description.table_formulas["ramp"] = {ListFormulas{{1, "2*b"}}, ListFormulas{{1, "8*exp"}}};
  description.domain.grid_line_formulas[0] = {{1, "a"}};
  description.domain.scale_formula = "1/z0";
  description.end_formula = "a*b";
  description.probes = {{.at = {0}, .time_formula = "b", .at_formulas = {{0, "a/4"}}}};
  const Problem problem = Compiled(description);
  EXPECT_EQ(problem.summary.parameters.at("a"), 4);
  EXPECT_THAT(problem.grid_lines, ElementsAre(ElementsAre(0, 2)));
  EXPECT_EQ(problem.end, 12);
  EXPECT_EQ(problem.probes.at(0).time, 3);
  EXPECT_EQ(problem.probes.at(0).at, (Point{1}));

  description.domain = {.mesh = MeshDescription{.dimension = 1,
                                                .coordinates = {0, 0},
                                                .corners = {0, 1},
                                                .coordinate_formulas = {{1, "b"}}}};
  EXPECT_EQ(Compiled(description).summary.measure, 3);
}

TEST(CompileNumbers, FollowsALongChainOfParameters) {
  ProblemDescription description = GridProblem({{0, 1}});
  description.parameters = {{"p999", 1}};
  for (int k = 0; k < 999; ++k) {
    description.parameter_formulas[absl::StrCat("p", k)] = absl::StrCat("p", k + 1, " + 1");
  }
  description.end_formula = "p0";
  EXPECT_EQ(Compiled(description).end, 1000);
  description.parameter_formulas["more"] = "1";
  ExpectRefusal(description, "parameters", "limit of 1000");
}

TEST(CompileNumbers, RefusesWhatIsNoNumber) {
  const auto with = [](std::map<std::string, std::string> formulas) {
    ProblemDescription description = GridProblem({{0, 1}});
    description.parameters = {{"width", 1}};
    description.tables["f"] = {{0, 0}, {1, 1}};
    description.parameter_formulas = std::move(formulas);
    return description;
  };
  ExpectRefusal(with({{"a", "b"}, {"b", "c"}, {"c", "2*b"}}), "parameters.b",
                "depends on itself, through c");
  ExpectRefusal(with({{"a", "a"}}), "parameters.a", "depends on itself");
  ExpectRefusal(with({{"a", "t"}}), "parameters.a", "depends on t");
  ExpectRefusal(with({{"a", "1/(width - 1)"}}), "parameters.a", "not finite");
  ExpectRefusal(with({{"a", "widht"}}), "parameters.a", "did you mean \"width\"");
  ExpectRefusal(with({{"a", "f(2)"}}), "parameters.a", "covers only");
  ExpectRefusal(with({{"a", "2,5"}}), "parameters.a", "point");

  ProblemDescription description = with({});
  description.end_formula = "-width";
  ExpectRefusal(description, "time.end", "positive");
  description = with({});
  description.domain.grid_line_formulas[0] = {{2, "1"}};
  ExpectRefusal(description, "domain.x[3]", "has 2 numbers");
  description = with({});
  description.table_formulas["f"][0] = {{-1, "1"}};
  ExpectRefusal(description, "tables.f", "no row");
}

}  // namespace
}  // namespace stave
