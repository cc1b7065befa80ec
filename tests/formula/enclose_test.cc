#include <algorithm>

#include "tests/formula/formulas.h"

namespace stave {
namespace {

Enclosure Along(const std::string& text, double low, double high) {
  return Parsed(text).Enclose(LineBox(low, high));
}

TEST(Enclose, HoldsEverySample) {
  RandomFormulas random(4);
  for (int trial = 0; trial < 20'000; ++trial) {
    const std::string text = "y + " + random.Any(1 + trial % 4);
    const Formula formula = Parsed(text);
    const Box box = random.SomeBox();
    const Enclosure bounds = formula.Enclose(box);
    ASSERT_LE(bounds.low, bounds.high) << text;
    ASSERT_GE(bounds.rough, 0) << text;
    ASSERT_LE(bounds.rough, bounds.low == bounds.high ? 0 : bounds.high - bounds.low) << text;
    for (int sample = 0; sample < 20; ++sample) {
      const auto [t, x] = random.PointOf(box);
      const double value = formula(t, x);
      const double slack = std::isfinite(value) ? 1e-12 * (1 + std::abs(value)) : 0;
      ASSERT_TRUE(std::isnan(value) ? bounds.undefined
                                    : bounds.low <= value + slack && value - slack <= bounds.high)
          << text << " is " << value << " at " << t << ", " << x[0] << ", " << x[1];
    }
  }
}

TEST(Enclose, IsTheValueOnAPoint) {
  RandomFormulas random(5);
  for (int trial = 0; trial < 3000; ++trial) {
    const std::string text = "y + " + random.Any(3);
    const Formula formula = Parsed(text);
    const auto [t, x] = random.PointOf(random.SomeBox());
    const Enclosure bounds = formula.Enclose({t, t, x, x});
    if (bounds.undefined || bounds.jumps) continue;  // Some part of it is NaN.
    ASSERT_EQ(bounds.low, formula(t, x)) << text;
    ASSERT_EQ(bounds.high, bounds.low) << text;
  }
}

// The promise that quadrature rests on: what a polynomial through a few points misses is either
// within `rough`, or small beside the values.
TEST(Enclose, RoughnessCoversWhatInterpolationMisses) {
  constexpr int kNodes = 7;
  RandomFormulas random(6);
  for (int trial = 0; trial < 10'000; ++trial) {
    const std::string text = "x + " + random.Any(1 + trial % 3, {"x"});
    const Formula formula = Parsed(text);
    const Box box = random.SomeBox();
    const Enclosure bounds = formula.Enclose(box);
    if (bounds.undefined || !std::isfinite(bounds.high - bounds.low)) continue;
    const auto f = [&](double s) { return formula(0, {std::lerp(box.low[0], box.high[0], s)}); };
    const auto node = [](int i) { return (1 + std::cos((i + 0.5) * M_PI / kNodes)) / 2; };
    const double s = random.Between(0, 1);
    double interpolant = 0;
    for (int i = 0; i < kNodes; ++i) {
      double term = f(node(i));
      for (int j = 0; j < kNodes; ++j) term *= i == j ? 1 : (s - node(j)) / (node(i) - node(j));
      interpolant += term;
    }
    const double allowed = 2 * bounds.rough + 0.02 * (bounds.high - bounds.low);
    ASSERT_NEAR(interpolant, f(s), allowed + 1e-9 * (1 + std::abs(f(s))))
        << text << " from " << box.low[0] << " to " << box.high[0];
  }
}

TEST(Enclose, IsTight) {
  const std::tuple<const char*, double, double> cases[] = {
      {"x^2", 0, 4},           {"3*x*x", 0, 12},
      {"x^4", 0, 16},          {"x^3", -1, 8},
      {"abs(x)", 0, 2},        {"min(x, 1)", -1, 1},
      {"max(x, 1)", 1, 2},     {"sin(x)", std::sin(-1), 1},
      {"cos(2*x)", -1, 1},     {"mod(x, 2)", 0, 2},
      {"mod(x + 7, 5)", 1, 4}, {"floor(x/2)", -1, 1},
      {"ramp(x)", 0, 30},      {"cosh(x)", 1, std::cosh(2)}};
  for (const auto& [text, low, high] : cases) {
    EXPECT_DOUBLE_EQ(Along(text, -1, 2).low, low) << text;
    EXPECT_DOUBLE_EQ(Along(text, -1, 2).high, high) << text;
  }
}

TEST(Enclose, FindsNothingRoughInTameFormulas) {
  for (const char* text : {"x^3*(1 - x)^2 - 1e6*x", "exp(3*x)*sin(2*x)", "1/x + log(x) + sqrt(x)",
                           "abs(x - 1) + max(x, 2)", "floor(x/3) + mod(x, 3)", "ramp(x + 1)",
                           "x < 5 ? x : log(-x)", "x > 5 ? 1/(x - 1.5) : 1", "atan(100*x)"}) {
    const Enclosure bounds = Along(text, 1, 2);
    EXPECT_EQ(bounds.rough, 0) << text;
    EXPECT_FALSE(bounds.jumps || bounds.undefined) << text;
  }
}

TEST(Enclose, SeesASpikeOnASlope) {
  for (const char* spike : {"exp(-(x/1e-3)^2)", "1/(1 + (x/1e-7)^2)", "(abs(x) < 1e-9)",
                            "max(0, 1 - abs(x)/1e-3)", "cos(x)^1e6", "1/cosh(1e3*x)"}) {
    const std::string text = absl::StrCat("100*x + ", spike);
    EXPECT_NEAR(Along(text, -0.3, 0.4).rough, 1, 1e-9) << text;
    EXPECT_LT(Along(text, 0.1, 0.9).rough, 1e-9) << text;
  }
}

TEST(Enclose, ScalesRoughnessByWhatItPassesThrough) {
  EXPECT_NEAR(Along("100*x + (1 + x)*(x < 0.5)", 0, 1).rough, 2, 1e-12);
  EXPECT_NEAR(Along("exp(x + 1e-3*(x < 0.5))", 0, 1).rough, 1e-3 * std::exp(1.001), 1e-12);
  EXPECT_DOUBLE_EQ(Along("100*x + sin(50*x)", 0, 1).rough, 2);
  EXPECT_DOUBLE_EQ(Along("x^40", 0, 1).rough, 1);
}

TEST(Enclose, TellsJumpsFromKinks) {
  for (const char* text : {"x < 1", "floor(x)", "mod(x, 1)", "sign(x - 1)", "sin(ramp(x))"}) {
    EXPECT_TRUE(Along(text, 0.5, 1.5).jumps) << text;
  }
  for (const char* text : {"abs(x - 1)", "min(x, 1)", "ramp(x + 2)"}) {
    EXPECT_FALSE(Along(text, 0.5, 1.5).jumps) << text;
    EXPECT_GT(Along(text, 0.5, 1.5).rough, 0) << text;
  }
}

TEST(Enclose, DoesNotCountAJumpOnAFaceAsRough) {
  for (const char* text : {"x < 1 ? 0 : 5", "x <= 0.5", "mod(x, 2) < 1", "floor(2*x)", "ramp(x)"}) {
    EXPECT_TRUE(Along(text, 0.5, 1).jumps) << text;
    EXPECT_EQ(Along(text, 0.5, 1).rough, 0) << text;
  }
}

TEST(Enclose, BoundsABranchOnlyWhereItIsTaken) {
  for (const char* text : {"x > 1 ? exp(-1/(x - 1)) : 0", "x - 1 <= 0 ? 0 : sqrt(x - 1)",
                           "abs(x) < 1 ? exp(-1/(1 - x^2)) : 0", "x > 1 && t < 1 ? 1/(x - 0.7) : 0",
                           "x^2 + y^2 < 1 ? exp(-1/(1 - x^2 - y^2)) : 0"}) {
    const Enclosure bounds = Parsed(text).Enclose({0, 0, {0.5, 0}, {1.5, 0.1}});
    EXPECT_FALSE(bounds.undefined) << text;
    EXPECT_LT(bounds.high, 4) << text;
  }
  EXPECT_TRUE(Along("x > 0.7 ? sqrt(x - 1) : 0", 0.5, 1.5).undefined);
}

}  // namespace
}  // namespace stave
