#include <limits>
#include <thread>

#include "gmock/gmock.h"
#include "tests/formula/formulas.h"

namespace stave {
namespace {

// Each bit of `shared` gives one variable a single entry.
void ExpectBatchEqualsPoints(const std::string& text, int count, unsigned shared,
                             RandomFormulas& random) {
  const Formula formula = Parsed(text);
  std::array<std::vector<double>, 3> columns;
  for (int v = 0; v < 3; ++v) {
    columns[v].resize((shared >> v & 1) != 0 ? 1 : count);
    for (double& entry : columns[v]) entry = random.Between(-2, 2);
  }
  std::vector<double> values(count);
  formula.Evaluate({columns[0], {columns[1], columns[2], {}}}, values);
  for (int i = 0; i < count; ++i) {
    const auto at = [&](int v) { return columns[v][i % columns[v].size()]; };
    const double single = formula(at(0), {at(1), at(2)});
    ASSERT_TRUE(values[i] == single || (std::isnan(values[i]) && std::isnan(single)))
        << text << ": " << values[i] << " against " << single;
  }
}

TEST(Evaluate, GivesExactlyTheValuesOfSinglePoints) {
  RandomFormulas random(1);
  for (int trial = 0; trial < 3000; ++trial) {
    const std::string text = "x + " + random.Any(trial % 5);
    ExpectBatchEqualsPoints(text, trial % 300, trial % 8, random);
  }
  for (const char* text :
       {"x", "3", "sin(1e6*x) + cos(1e9*t)", "x^0.25 + y^2.75 - t^7", kMovingPeak}) {
    ExpectBatchEqualsPoints(text, 1000, 0, random);
  }
}

TEST(Evaluate, CopesWithManyValuesAliveAtOnce) {
  std::string sum = "0";
  std::string product = "1";
  for (int i = 0; i < 1500; ++i) {
    absl::StrAppend(&sum, "+cos(x/", i + 9, ")");
    absl::StrAppend(&product, "*cos(x/", i + 9, ")");
  }
  RandomFormulas random(2);
  ExpectBatchEqualsPoints(absl::StrCat(sum, "+", product), 50, 0, random);
}

TEST(Evaluate, AgreesWithTheStandardLibrary) {
  constexpr double kLastDigits = 2 * std::numeric_limits<double>::epsilon();
  const Formula exp = Parsed("exp(t)");
  const Formula sin = Parsed("sin(t)");
  const Formula cos = Parsed("cos(t)");
  RandomFormulas random(3);
  for (int trial = 0; trial < 100'000; ++trial) {
    const double power = random.Between(-708, 709.7) / (trial % 2 == 0 ? 1 : 300);
    ASSERT_NEAR(exp(power, {}) / std::exp(power), 1, kLastDigits) << power;
    const double angle = random.Between(-1, 1) * std::pow(10, random.Between(-3, 8));
    ASSERT_NEAR(sin(angle, {}) / std::sin(angle), 1, kLastDigits) << angle;
    ASSERT_NEAR(cos(angle, {}) / std::cos(angle), 1, kLastDigits) << angle;
  }
}

TEST(Evaluate, TakesQuarterPowersByRoots) {
  RandomFormulas random(4);
  for (int quarters = 1; quarters < 14; ++quarters) {
    const Formula power = Parsed(absl::StrCat("t^", quarters / 4.0));
    const double base = std::exp(random.Between(-30, 30));
    EXPECT_NEAR(power(base, {}) / std::pow(base, quarters / 4.0), 1, 1e-15) << quarters;
    EXPECT_EQ(power(16, {}), 1 << quarters);
    EXPECT_EQ(std::isnan(power(-1, {})), quarters % 4 != 0);
  }
}

TEST(Evaluate, MayBeCalledFromManyThreads) {
  const Formula formula = Parsed("t*x + u");
  const std::vector<double> ones(40, 1);
  std::vector<std::vector<double>> values(4, ones);
  std::vector<std::thread> threads;
  threads.reserve(values.size());
  for (std::vector<double>& own : values) {
    threads.emplace_back([&] { formula.Evaluate({ones, {ones}, ones}, own); });
  }
  for (std::thread& thread : threads) thread.join();
  EXPECT_THAT(values, testing::Each(testing::Each(2)));
}

TEST(Evaluate, HandlesTheEndsOfTheExponentialsRange) {
  const Formula exp = Parsed("exp(t)");
  EXPECT_EQ(exp(0, {}), 1);
  for (const double t : {-800.0, -1e300, -HUGE_VAL}) EXPECT_EQ(exp(t, {}), 0);
  for (const double t : {709.8, 1e300, HUGE_VAL}) EXPECT_EQ(exp(t, {}), HUGE_VAL);
  EXPECT_TRUE(std::isnan(exp(NAN, {})));
}

TEST(Evaluate, IgnoresOnlyTheBranchNotTaken) {
  EXPECT_EQ(Parsed("x > 0 ? log(x) : 7")(0, {-1}), 7);
  for (const char* text : {"min(1, log(x))", "max(log(x), 1)", "ramp(log(x))", "mod(1, x + 1)"}) {
    EXPECT_TRUE(std::isnan(Parsed(text)(0, {-1}))) << text;
  }
}

}  // namespace
}  // namespace stave
