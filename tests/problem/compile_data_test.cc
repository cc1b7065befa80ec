#include <cmath>

#include "tests/problem/descriptions.h"

namespace stave {
namespace {

ProblemDescription CubeWith(EquationDescription equation) {
  ProblemDescription description = GridProblem({{0, 1}, {0, 1}, {0, 1}});
  description.equation = std::move(equation);
  return description;
}

TEST(CompileData, FindsASmallSpotThatIsNotPositive) {
  for (const char* text : {"0", "-1e-30", "x - 1e-4", "(1 - t)*(1 + x)", "(x - 0.3)^2", "1 - t",
                           "abs(x - 0.31) < 1e-6 ? -1 : 1", "abs(t - 0.123) < 1e-7 ? 0 : 1 + x*y",
                           "1 - 2*exp(-1e8*((x-0.3)^2 + (y-0.7)^2 + (z-0.1)^2))",
                           "1 - 2*exp(-1e6*((x - t)^2 + (y - 0.37)^2))"}) {
    SCOPED_TRACE(text);
    ExpectRefusal(CubeWith({.conductivity = {text}}), "equation.conductivity", "must be positive");
  }
}

TEST(CompileData, AcceptsWhatIsPositive) {
  for (const char* text : {"1e-30", "1e-9 + x", "2 + sin(400*t*x)", "1e-3 + x^2 - 2*x*y + y^2",
                           "x < 0.3 ? 1e-12 : 1e3", "exp(-100*x)", "sin(x - 0.5)/(x - 0.5)"}) {
    SCOPED_TRACE(text);
    EXPECT_EQ(Compiled(CubeWith({.conductivity = {text}})).materials.size(), 1);
  }
}

TEST(CompileData, JudgesDataOnlyWhereItHolds) {
  ProblemDescription description = GridProblem({{0, 1, 2}});
  description.equation.capacity = "x < 1 ? 1 : -1";
  description.regions = {{.selection = Where("x > 1"), .equation = {.capacity = "log(2*x)"}}};
  description.boundaries = {{.selection = On("xmax"), .transfer = "x - 2", .ambient = "1/x"}};
  EXPECT_EQ(Compiled(description).materials.size(), 2);
  description.boundaries[0].transfer = "sin(4*t)";
  ExpectRefusal(description, "boundary[1].transfer", "must not be negative");
  description.boundaries[0].transfer = "-sin(pi*(t + 1))*(1 + cos(9*t))";
  EXPECT_EQ(Compiled(description).facets.size(), 1);
}

TEST(CompileData, RefusesWhatIsNotFinite) {
  for (const char* text : {"1/x", "log(t)", "1/(x - 0.3)", "sqrt(0.999 - y)", "exp(1000*t)",
                           "tan(2*t)", "sqrt(abs(t - 0.123) - 1e-6)"}) {
    SCOPED_TRACE(text);
    ExpectRefusal(CubeWith({.source = text}), "equation.source", "not finite");
  }
  for (const char* text : {"x > 0 ? x*log(x) : 0", "erfc(x/sqrt(t))", "sqrt(x - x*x)"}) {
    SCOPED_TRACE(text);
    EXPECT_EQ(Compiled(CubeWith({.source = text})).materials.size(), 1);
  }
}

TEST(CompileData, KeepsTimeOutOfCapacityAndInitialValue) {
  ExpectRefusal(CubeWith({.capacity = "1 + t"}), "equation.capacity", "depend on t");
  ExpectRefusal(CubeWith({.initial = "t"}), "equation.initial", "depend on t");
}

TEST(CompileData, WantsASymmetricPositiveDefiniteMatrix) {
  const auto matrix = [](std::vector<std::string> entries) {
    return CubeWith({.conductivity = std::move(entries)});
  };
  const std::string key = "equation.conductivity";
  ExpectRefusal(matrix({"1", "1"}), key, "2 entries");
  ExpectRefusal(matrix({"1", "0", "1"}), key + "[2]", "positive");
  ExpectRefusal(matrix({"1", "0.1", "0", "0", "1", "0", "0", "0", "1"}), key, "symmetric");
  ExpectRefusal(matrix({"1", "2*x*t", "0", "2*t*x", "1", "0", "0", "0", "1"}), key, "definite");
  ExpectRefusal(matrix({"1", ".8", ".8", ".8", "1", "-.8", ".8", "-.8", "1"}), key, "definite");
  const Problem problem = Compiled(matrix({"2", "x*t", "0", "t*x", "1", "0", "0", "0", "3"}));
  EXPECT_EQ(problem.materials.at(0).conductivity.at(3)(0.5, {0.5, 0, 0}), 0.25);
}

TEST(CompileData, WantsTablesToCoverTheirUse) {
  ProblemDescription description = GridProblem({{0, 1}});
  description.tables["oven"] = {{0, 20}, {0.9999, 800}};
  description.equation.source = "oven(t)";
  ExpectRefusal(description, "equation.source", "\"oven\" covers only");
  description.equation.source = "oven(x*t)";
  ExpectRefusal(description, "equation.source", "covers only");
  for (const char* text : {"t < 0.9 ? oven(t) : 0", "oven(mod(t, 0.5))", "oven(x/2)"}) {
    description.equation.source = text;
    EXPECT_EQ(Compiled(description).materials.size(), 1) << text;
  }
}

TEST(CompileData, ChecksNamesAndRows) {
  ProblemDescription description = GridProblem({{0, 1}});
  description.parameters = {{"t", 1}};
  ExpectRefusal(description, "parameters.t", "choose another");
  description.parameters = {{"k-1", 1}};
  ExpectRefusal(description, "parameters", "\"k-1\"");
  description.parameters = {{"k", std::nan("")}};
  ExpectRefusal(description, "parameters.k", "finite");
  description.parameters = {{"k", 1}};
  description.tables = {{"k", {{0, 0}, {1, 1}}}};
  ExpectRefusal(description, "tables.k", "same name");
  description.tables = {{"f", {{0, 0}, {2, 1}, {1, 1}}}};
  ExpectRefusal(description, "tables.f", "row 3");
  description.tables = {{"f", {}}};
  ExpectRefusal(description, "tables.f", "no rows");
}

}  // namespace
}  // namespace stave
