#include "server/formula/signal.h"

#include <numbers>

#include "tests/formula/formulas.h"

namespace stave {
namespace {

double IntegralOf(const Signal& signal) {
  double sum = 0;
  for (const Signal::Panel& panel : signal.panels) {
    for (int k = 0; k <= panel.degree; ++k) {
      sum += (panel.stop - panel.start) * panel.coefficients[k] / (k + 1);
    }
  }
  return sum;
}

TEST(Signal, IsAccurateAndKeepsTheIntegral) {
  constexpr double kAccuracy = 1e-6;
  const struct {
    const char* text;
    double end;
    double integral;
    size_t most_panels;
  } cases[] = {
      {"7", 2, 14, 1},
      {"t^3", 2, 4, 1},
      {"sqrt(t)", 4, 16.0 / 3, 100},
      {"1/sqrt(t)", 4, 4, 250},
      {"log10(8*t/60 + 1)", 3600, 7.5 * (481 * std::log(481) - 480) / std::log(10), 40},
      {"exp(-((t - 0.37)/1e-8)^2)", 1, 1e-8 / std::numbers::inv_sqrtpi, 120},
      {"1 + sin(2*pi*t)", 3000, 3000, 17000},
      {"mod(t, 1e-4) < 1e-5", 0.05, 0.005, 1000},
      {"abs(sin(pi*t))", 20, 40 / std::numbers::pi, 80},
      {"ramp(t) * t", 3, 10.0 / 3 + 160 - 260.0 / 3, 2},
  };
  RandomFormulas random(7);
  for (const auto& [text, end, integral, most_panels] : cases) {
    SCOPED_TRACE(text);
    const Formula formula = Parsed(text);
    const Signal signal = FitSignal(formula, end, kAccuracy, 100'000).value();
    EXPECT_LE(signal.panels.size(), most_panels);
    EXPECT_NEAR(IntegralOf(signal) / integral, 1, 2e-8);
    EXPECT_LE(signal.error, 10 * kAccuracy * integral);
    double reached = 0;
    for (const Signal::Panel& panel : signal.panels) {
      ASSERT_EQ(panel.start, reached);
      reached = panel.stop;
      if (panel.stop < 1e-14) continue;
      const double t = random.Between(panel.start, panel.stop);
      const double size = std::max({std::abs(formula(t, {})), std::abs(signal.After(panel.start)),
                                    std::abs(signal.Before(panel.stop)), integral / end});
      ASSERT_NEAR(signal.After(t), formula(t, {}), 2 * kAccuracy * size) << t;
    }
    EXPECT_EQ(reached, end);
  }
}

TEST(Signal, FollowsATableRowByRow) {
  FormulaScope scope;
  RandomFormulas random(8);
  TableRows& rows = scope.tables["weather"];
  for (int hour = 0; hour <= 8760; ++hour) rows.push_back({1.0 * hour, random.Between(-10, 30)});
  const Formula formula = Parsed("2 * weather(t/3600)", scope);
  const Signal signal = FitSignal(formula, 8760 * 3600, 1e-8, 8760).value();
  ASSERT_EQ(signal.panels.size(), 8760);
  for (int hour = 0; hour < 8760; ++hour) {
    const Signal::Panel& panel = signal.panels[hour];
    ASSERT_TRUE(panel.degree == 1 && panel.after_break && !panel.after_jump) << hour;
    ASSERT_NEAR(panel.start, 3600.0 * hour, 1e-8);
    ASSERT_NEAR(panel.coefficients[0], 2 * rows[hour][1], 1e-9);
  }
  EXPECT_FALSE(FitSignal(formula, 8760 * 3600, 1e-8, 8759));
}

TEST(Signal, HasOneSidedValues) {
  const Signal signal = FitSignal(Parsed("ramp(t) + (t >= 2)"), 2, 1e-6, 9).value();
  EXPECT_EQ(signal.Before(0), 0);
  EXPECT_EQ(signal.Before(1), 10);
  EXPECT_EQ(signal.After(1), 30);
  EXPECT_EQ(signal.After(2), 20);
  EXPECT_TRUE(signal.panels[1].after_jump);
  EXPECT_EQ(signal.low, 0);
  EXPECT_EQ(signal.high, 30);
}

TEST(Signal, IsRefusedWhereThereIsNoIntegral) {
  for (const char* text : {"1/t", "sqrt(t - 1)", "1/(t - 0.7)^2", "t/off"}) {
    EXPECT_FALSE(FitSignal(Parsed(text), 2, 1e-6, 10'000)) << text;
  }
}

}  // namespace
}  // namespace stave
