#include <algorithm>
#include <numbers>

#include "tests/formula/formulas.h"

namespace stave {
namespace {

std::string Listed(const std::optional<std::vector<Break>>& breaks) {
  if (!breaks) return "too many";
  std::string list;
  for (const auto [at, jump] : *breaks) {
    absl::StrAppend(&list, list.empty() ? "" : " ", at, jump ? "j" : "k");
  }
  return list;
}

TEST(Breaks, AreThoseOfTheResult) {
  const struct {
    const char* text;
    double end;
    const char* breaks;
  } cases[] = {
      {"sin(t) + x", 9, ""},
      {"x < t", 9, ""},
      {"t >= 0 && t < 9", 9, "0j 9j"},
      {"10 < mod(t, 20) && mod(t, 20) < 11 ? 5 : x", 45, "10j 11j 30j 31j"},
      {"ramp(t) * x", 9, "0k 1j 3k"},
      {"ramp(3 - t/2)", 9, "0k 4j 6k"},
      {"ramp(mod(t, 2))", 3.5, "0j 1j 2j 3j"},
      {"ramp(t^2)", 9, "1j 1.73205k"},
      {"ramp(t) > 20", 9, "1j 2j"},
      {"sin(pi*t) > 0", 2.5, "0j 1j 2j"},
      {"sin(pi*t) > 0 ? sin(pi*t) : 0", 2.5, "0k 1k 2k"},
      {"max(0, cos(pi*t))", 2, "0.5k 1.5k"},
      {"abs(mod(t, 2) - 1)", 2.5, "0k 1k 2k"},
      {"t > 1 ? sqrt(t - 1) : 0", 9, "1k"},
      {"t > 1 ? abs(log(t - 1)) > 1 : 1", 9, "1.36788j 3.71828j"},
      {"(t > 0.1 + 0.2) + (t > 0.3) + (3*t > 0.9)", 9, "0.3j"},
      {"floor(t) == 2 ? u : 0", 9, "2j 3j"},
      {"(t < 2e-6) * (mod(t, 1e-6) < 5e-7) * x", 1000, "0j 5e-07j 1e-06j 1.5e-06j"},
      {"exp(-((t - 5)/1e-3)^2) > exp(-1)", 1e4, "4.999j 5.001j"},
      {"(min(t, 5) >= t) + (max(t, 2) == t)", 9, "2j 5j"},
      {"exp(-40*(t - 1)) < 1", 9, "1j"},
      {"(t + 0.01)^-22 < 1", 9, "0.99j"},
      {"t - t^2 > 0.24", 9, "0.4j 0.6j"},
      {"atan2(sin(t), cos(t))", 7, "3.14159j"},
      {"mod(t, 1e-3)", 9, "too many"},
      {"mod(t, 1e-30)", 9, "too many"},
  };
  for (const auto& [text, end, breaks] : cases) {
    EXPECT_EQ(Listed(Parsed(text).BreaksInTime(TimeBox(0, end), 100)), breaks) << text;
  }
}

TEST(Breaks, AreFoundInTheSolution) {
  const Box box = {.u_low = -HUGE_VAL, .u_high = HUGE_VAL};
  EXPECT_EQ(Listed(Parsed("ramp(u - 20) * t + abs(u + 5)").BreaksInSolution(box, 9)),
            "-5k 20k 21j 23k");
}

TEST(Breaks, StayExactOverManyCycles) {
  const auto pulses = Parsed("mod(t, 1e-4) < 1e-5").BreaksInTime(TimeBox(0, 0.05), 2000);
  ASSERT_EQ(pulses.value().size(), 1001);
  const auto waves = Parsed("sin(314*t) > 0").BreaksInTime(TimeBox(0, 10.01), 2000);
  ASSERT_EQ(waves.value().size(), 1001);
  for (int i = 0; i <= 1000; ++i) {
    const int cycle = i / 2;
    EXPECT_NEAR((*pulses)[i].at, cycle * 1e-4 + i % 2 * 1e-5, 2e-17);
    EXPECT_NEAR((*waves)[i].at, i * std::numbers::pi / 314, 1e-14);
  }
}

TEST(Breaks, IncludeEveryJumpOfARandomFormula) {
  RandomFormulas random(6);
  std::vector<std::string> times(200);
  for (std::string& time : times) time = absl::StrCat("t + ", random.Between(0.01, 0.5));
  int jumps = 0;
  for (int trial = 0; trial < 600; ++trial) {
    const std::string text = absl::StrCat("t*0.77 + 0.1 < (", random.Any(2, times), ")");
    const Formula formula = Parsed(text);
    const auto breaks = formula.BreaksInTime(TimeBox(0, 3), 200);
    if (!breaks) continue;
    for (int step = 0; step < 100; ++step) {
      const double a = 0.0299 * step;
      const double b = a + 0.0299;
      if (formula(a, {}) == formula(b, {})) continue;
      ++jumps;
      const auto inside = [&](const Break& at) { return at.jump && a <= at.at && at.at <= b; };
      ASSERT_TRUE(std::any_of(breaks->begin(), breaks->end(), inside)) << text << " after " << a;
    }
  }
  EXPECT_GT(jumps, 200);
}

TEST(JustBefore, TakesTheLimitFromEarlierTimes) {
  EXPECT_EQ(Parsed("t >= 0 ? 5 : x*u").JustBefore(0), Parsed("x*u"));
  EXPECT_EQ(Parsed("t - 5 >= -5").JustBefore(0).constant(), 0);
  EXPECT_EQ(Parsed("ramp(t + 1)").JustBefore(0).constant(), 10);
  EXPECT_EQ(Parsed("ramp(t) + min(sqrt(t), 1) + cos(t)").JustBefore(0).constant(), 1);
  EXPECT_NEAR(Parsed("mod(t, 0.1)").JustBefore(0.3).constant().value(), 0.1, 1e-15);
  const FormulaScope scope = {
      .tables = {{"power", {{0, 2}, {0, 7}, {1, 8}}}, {"air", {{0, 4}, {1, 9}}}}};
  EXPECT_EQ(Parsed("power(t)", scope).JustBefore(0).constant(), 2);
  EXPECT_EQ(Parsed("air(t)", scope).JustBefore(0).constant(), 4);
}

}  // namespace
}  // namespace stave
