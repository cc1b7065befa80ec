#include "gmock/gmock.h"
#include "tests/formula/formulas.h"

namespace stave {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

std::string MessageOf(const std::string& text, const FormulaScope& scope) {
  return std::string(Formula::Parse(text, scope).status().message());
}

TEST(Solution, IsAVariableOfItsOwn) {
  const Formula formula = Parsed("u^2 + 1");
  EXPECT_TRUE(formula.uses_solution());
  EXPECT_FALSE(formula.uses_space() || formula.uses_time() || formula.constant());
  EXPECT_EQ(formula(0, {}, 3), 10);
  const std::vector<double> u = {1, 2};
  std::vector<double> values(2);
  formula.Evaluate({.u = u}, values);
  EXPECT_THAT(values, ElementsAre(2, 5));
  EXPECT_EQ(formula.Enclose({.u_low = -1, .u_high = 2}).high, 5);
  EXPECT_EQ(Formula::Solution(), Parsed("u"));
  EXPECT_EQ(formula.WithSolution(Parsed("x + u")), Parsed("(x + u)^2 + 1"));
}

TEST(Solution, GivesWayToAParameterOrTable) {
  EXPECT_EQ(Parsed("u", {.parameters = {{"u", 4}}, .solution = true}).constant(), 4);
  const FormulaScope table = {.tables = {{"u", {{0, 1}, {1, 3}}}}, .solution = true};
  EXPECT_EQ(Parsed("u(0.5)", table).constant(), 2);
  EXPECT_THAT(MessageOf("u", table), HasSubstr("needs an argument"));
}

TEST(Solution, IsNamedInErrors) {
  EXPECT_THAT(MessageOf("2*u", {}), HasSubstr("cannot depend on the solution"));
  EXPECT_THAT(MessageOf("2*T", TestScope()), HasSubstr("\"t\", the time, or \"u\""));
}

TEST(Solution, StaysInTheRestOfASeparation) {
  const Separation parts = Parsed("t*x + x*u").Separate();
  ASSERT_EQ(parts.products.size(), 1);
  EXPECT_EQ(parts.rest, Parsed("x*u"));
  EXPECT_THAT(Parsed("u").Separate().products, IsEmpty());
}

TEST(Solution, MayLeaveATable) {
  const Box box = {.stop = 2, .u_low = 0, .u_high = 5};
  EXPECT_EQ(Parsed("ramp(u)")(0, {}, 50), 10);
  EXPECT_TRUE(Parsed("ramp(u + 9) + ramp(t)").CheckTables(box).ok());
  EXPECT_FALSE(Parsed("u > 90 ? ramp(2*t) : 0").CheckTables(box).ok());
  EXPECT_TRUE(Parsed("u > 90 && t < 1 ? ramp(2*t) : 0").CheckTables(box).ok());
  EXPECT_THAT(Parsed("ramp(u) + ramp(2*u)").TablesLeftBySolution(box), ElementsAre("ramp"));
  EXPECT_THAT(Parsed("ramp(u * 0.6) + ramp(9*t)").TablesLeftBySolution(box), IsEmpty());
  EXPECT_THAT(Parsed("u < 3 ? ramp(u) : 1").TablesLeftBySolution(box), IsEmpty());
}

TEST(Derivative, IsSimplified) {
  EXPECT_EQ(Parsed("3*u + sin(x)").DerivativeInSolution().constant(), 3);
  EXPECT_EQ(Parsed("x*(20 - u)/t").DerivativeInSolution().uses_solution(), false);
  EXPECT_TRUE(Parsed("u > 1 ? x : t").DerivativeInSolution().is_zero());
}

TEST(Derivative, IsFiniteWhereTheSlopeIsNot) {
  EXPECT_EQ(Parsed("abs(u-25)^0.25").DerivativeInSolution()(0, {}, 25), 0);
  EXPECT_EQ(Parsed("u + exp(-1/u) + sqrt(u)*u").DerivativeInSolution()(0, {}, 0), 1);
  EXPECT_EQ(Parsed("ramp(u)").DerivativeInSolution()(0, {}, 4), 0);
}

TEST(Derivative, AgreesWithDifferences) {
  RandomFormulas random(5);
  int compared = 0;
  for (int trial = 0; trial < 4000; ++trial) {
    const std::string text = "u + " + random.Any(1 + trial % 3, {"u", "u", "x"});
    const Formula formula = Parsed(text);
    const Point x = {random.Between(-2, 2)};
    const double u = random.Between(-2, 2);
    if (!(std::abs(formula(0, x, u)) < 1e4)) continue;
    const double slope = formula.DerivativeInSolution()(0, x, u);
    ASSERT_TRUE(std::isfinite(slope)) << text;
    const auto difference = [&](double h) {
      return (formula(0, x, u + h) - formula(0, x, u - h)) / (2 * h);
    };
    const double tolerance = 1e-4 * (1 + std::abs(slope));
    if (!(std::abs(difference(1e-6) - difference(3e-6)) < tolerance / 10)) continue;
    ASSERT_NEAR(slope, difference(1e-6), tolerance) << text << " at " << u;
    ++compared;
  }
  EXPECT_GT(compared, 3000);
}

}  // namespace
}  // namespace stave
