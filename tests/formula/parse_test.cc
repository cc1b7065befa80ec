#include <numbers>

#include "gmock/gmock.h"
#include "tests/formula/formulas.h"

namespace stave {
namespace {

using ::testing::HasSubstr;

std::string FaultOf(const std::string& text, const FormulaScope& scope = TestScope()) {
  const absl::Status status = Formula::Parse(text, scope).status();
  EXPECT_EQ(status.code(), absl::StatusCode::kInvalidArgument) << text;
  return std::string(status.message());
}

std::string Repeated(const std::string& text, int count) {
  std::string all;
  for (int i = 0; i < count; ++i) all += text;
  return all;
}

TEST(Parse, GivesTheUsualMeanings) {
  const std::pair<const char*, double> cases[] = {{"1 + 2*3 - 4/8", 6.5},
                                                  {"8 - 2 - 1", 5},
                                                  {"8/2/2", 2},
                                                  {"-x^2", -4},
                                                  {"x^3^2", 512},
                                                  {"x**-2", 0.25},
                                                  {"2*-x", -4},
                                                  {"+x", 2},
                                                  {"x^0", 1},
                                                  {"(-x)^3", -8},
                                                  {"(2*x)^1.5", 8},
                                                  {".5 + 5. + 1e1 + 2.5E-1", 15.75},
                                                  {" x\n+\ty ", 5},
                                                  {"ambient + z", 24},
                                                  {"pi", std::numbers::pi},
                                                  {"mod(-t, y)", 2},
                                                  {"mod(t, -y)", -2},
                                                  {"log(exp(x))", 2},
                                                  {"log10(500*x)", 3},
                                                  {"min(z, x, y)", 2},
                                                  {"max(0,5)", 5},
                                                  {"max(1,2,3)", 3},
                                                  {"x < y && y < x", 0},
                                                  {"x > y || t <= 1", 1},
                                                  {"t || x && 0", 1},
                                                  {"!t", 0},
                                                  {"x != y", 1},
                                                  {"x >= 2", 1},
                                                  {"x == 2", 1},
                                                  {"t > 1 ? 5 : t > 0 ? 6 : 7", 6},
                                                  {"t ? x ? 1 : 2 : 3", 1},
                                                  {"x ? 1 : 0", 1},
                                                  {"if(t < 0, 1, 2)", 2},
                                                  {"floor(-x/4)", -1},
                                                  {"ceil(x/4)", 1},
                                                  {"round(-x/4)", -1},
                                                  {"sign(-x) + sign(t - 1)", -1},
                                                  {"step(t - 1)", 1},
                                                  {"hypot(y, z)", 5},
                                                  {"clamp(z, t, x)", 2},
                                                  {"pow(x, y)", 8},
                                                  {"atan2(t, -t)", 0.75 * std::numbers::pi},
                                                  {"erf(t) + erfc(t)", 1},
                                                  {"-x*x", -4},
                                                  {"3*x*x*x", 24}};
  for (const auto& [text, value] : cases)
    EXPECT_DOUBLE_EQ(Parsed(text)(1, {2, 3, 4}), value) << text;
}

TEST(Parse, NamesTheCauseAndThePosition) {
  const std::pair<const char*, const char*> cases[] = {
      {"0,5", "position 2: unexpected \",\"; write decimals with a point"},
      {"(1,5)*x", "write decimals with a point"},
      {"sin(0,5)", "write decimals with a point"},
      {"max(x, 0,5)", "write decimals with a point"},
      {"x = 1", "position 3: unexpected \"=\"; a formula is an expression"},
      {"2*ambeint", "position 3: unknown name \"ambeint\"; did you mean \"ambient\"?"},
      {"sqr(x)", "did you mean \"sqrt\"?"},
      {"Ramp(t)", "did you mean \"ramp\"?"},
      {"PI", "did you mean \"pi\"?"},
      {"e^x", "write exp(a)"},
      {"ramp", "needs an argument, as in ramp(t)"},
      {"x(1 - x)", "\"x\" is not a function"},
      {"2x", "an operator such as * is missing"},
      {"0 < x < 1", "position 7: comparisons do not chain"},
      {"mod(x)", "takes 2 arguments, not 1"},
      {"max()", "takes at least 2 arguments, not 0"},
      {"(x", "expected \")\", but found the end"},
      {"x)", "position 2: unexpected \")\""},
      {"x +", "expected a number"},
      {"x ? 1", "expected \":\""},
      {"x > 1 and t > 1", "write &&"},
      {"1 \xe2\x88\x92 x", "only ASCII"},
      {"\x1b[2J", "\\x1b"},
      {" ", "empty"},
      {"1e999*x", "not finite"},
      {"1/off", "not finite"}};
  for (const auto& [text, cause] : cases) EXPECT_THAT(FaultOf(text), HasSubstr(cause));
}

TEST(Parse, KnowsOnlyTheCoordinatesOfItsDimension) {
  EXPECT_THAT(FaultOf("x + z", {.dimension = 2}),
              HasSubstr("5: \"z\" is not a coordinate of a 2D"));
  EXPECT_THAT(FaultOf("x", {.parameters = {{"x", 1}}}),
              HasSubstr("both a variable and a parameter"));
}

TEST(Parse, LimitsLengthAndNesting) {
  EXPECT_THAT(FaultOf(Repeated("x+", kMaxFormulaLength / 2) + "x"), HasSubstr("limit of 100000"));
  for (const char* opening : {"(", "-", "x^", "sin(", "x?"}) {
    EXPECT_THAT(FaultOf(Repeated(opening, 20000)), HasSubstr("limit of 200"));
  }
  const std::string deepest =
      Repeated("(", kMaxFormulaNesting) + "x" + Repeated(")", kMaxFormulaNesting);
  EXPECT_EQ(Parsed(deepest), Parsed("x"));
}

TEST(Parse, TakesLongFlatFormulas) {
  const Formula sum = Parsed(Repeated("t*x+", 24000) + "0");
  EXPECT_EQ(sum(1, {2}), 48000);
  EXPECT_EQ(sum.Enclose({0, 1, {0}, {1}}).high, 24000);
  EXPECT_EQ(sum.AtTime(2)(0, {1}), 48000);
  EXPECT_EQ(sum.Separate().products.size(), 1U);
  std::string steps;
  for (int i = 1; i <= 3000; ++i) absl::StrAppend(&steps, "t<", i, "?", i, "*x:");
  EXPECT_EQ(Parsed(steps + "0")(2500.5, {1}), 2501);
}

TEST(Parse, FoldsConstants) {
  EXPECT_EQ(Parsed("7200*440.5 + ramp(0.5)").constant(), 7200 * 440.5 + 5);
  EXPECT_TRUE(Parsed("off*sin(t*x)").is_zero());
  EXPECT_FALSE(Parsed("off ? t : x").uses_time());
  EXPECT_FALSE(Parsed("off && x > 0 ? x : t").uses_space());
}

TEST(Formula, CombinesAndFixesVariables) {
  const Formula a = Parsed("t*x");
  const Formula b = Parsed("ramp(t) + y");
  EXPECT_EQ(a + b, Parsed("t*x + (ramp(t) + y)"));
  EXPECT_EQ(a * b, Parsed("t*x*(ramp(t) + y)"));
  EXPECT_NE(a - b, b - a);
  EXPECT_TRUE((a - a).is_zero());
  EXPECT_EQ(b.AtTime(2), Parsed("20 + y"));
  EXPECT_EQ(a.AtPoint({3}), Parsed("t*3"));
  EXPECT_EQ(b.AtTime(5).AtPoint({0, 1}).constant(), 11);
}

}  // namespace
}  // namespace stave
