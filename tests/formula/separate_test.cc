#include "tests/formula/formulas.h"

namespace stave {
namespace {

constexpr Box kDomain = {0, 2, {-2, -2}, {2, 2}};

void ExpectSameSum(const std::string& text, const Separation& parts, RandomFormulas& random) {
  const Formula formula = Parsed(text);
  ASSERT_LE(parts.products.size(), 16U);
  for (int sample = 0; sample < 20; ++sample) {
    const double t = random.Between(0, 2);
    const Point x = {random.Between(-2, 2), random.Between(-2, 2)};
    if (!std::isfinite(formula(t, x))) continue;
    double sum = parts.rest(t, x);
    double size = 1 + std::abs(sum);
    for (const auto& [time, space] : parts.products) {
      ASSERT_FALSE(time.uses_space() || space.uses_time()) << text;
      sum += time(t, {}) * space(0, x);
      size += std::abs(time(t, {}) * space(0, x));
    }
    ASSERT_NEAR(sum, formula(t, x), 1e-9 * size) << text;
  }
}

TEST(Separate, SumsToTheOriginal) {
  RandomFormulas random(7);
  int whole = 0;
  for (int trial = 0; trial < 4000; ++trial) {
    const std::string text =
        "t + " + (trial % 2 == 0 ? random.Separable(1 + trial % 3) : random.Any(3));
    const Separation parts = Parsed(text).Separate(kDomain);
    ExpectSameSum(text, parts, random);
    if (trial % 2 == 0 && parts.rest.is_zero()) ++whole;
  }
  EXPECT_GT(whole, 1000);
}

TEST(Separate, FindsTheFewestProducts) {
  const std::pair<const char*, size_t> cases[] = {
      {"0", 0},
      {"3", 1},
      {"2*t*x*(1-x)*y*(1-y) + 2*(1+t^2)*(x*(1-x) + y*(1-y))", 2},
      {"x^2 + y^2 < 0.25 ? t : 0", 1},
      {"x < 0.25 && t >= 1 && t < 1.5 ? 10 : 0", 1},
      {"300 + 200*exp(-2*(0.6*x + 0.8*y))*sin(2*pi*t - 2*(0.6*x + 0.8*y))", 3},
      {"-120*exp(-x)*(sin(2*pi*t - x) + cos(2*pi*t - x))", 2},
      {"2*t*x + t*y/3 - y*y*t", 1},
      {"sin(t)*x + 4*x*cos(t)", 1},
      {"(x - t)^2", 3},
      {"(t*x)^7/((1 + t)*(3 + y))", 1},
      {"exp(-(t - 1)^2 - x^2)", 1},
      {"t > 1 ? x*sqrt(t - 1) : 0", 1},
      {"t > 1 && x > 0 ? sqrt(x)*sqrt(t - 1) : 0", 1},
      {"5*(t < 1 || x < 0)", 2}};
  RandomFormulas random(8);
  for (const auto& [text, count] : cases) {
    const Separation parts = Parsed(text).Separate();
    EXPECT_EQ(parts.products.size(), count) << text;
    EXPECT_TRUE(parts.rest.is_zero()) << text;
    ExpectSameSum(text, parts, random);
  }
}

TEST(Separate, PutsConstantsIntoTheSpaceFactor) {
  const Separation parts = Parsed("3*t*x + 7 + y").Separate();
  ASSERT_EQ(parts.products.size(), 2U);
  EXPECT_EQ(parts.products[0].time, Parsed("t"));
  EXPECT_EQ(parts.products[0].space, Parsed("3*x"));
  EXPECT_EQ(parts.products[1].time.constant(), 1);
}

TEST(Separate, LeavesWhatDoesNotSeparateUnexpanded) {
  for (const char* text : {kMovingPeak, "1e5*exp(-((x - 0.8*t)^2 + y^2)/1e-8)", "sin(t*x)", "x < t",
                           "1/(t + x)", "exp(x - t)", "t > 100 ? sqrt(x - 5) : 0"}) {
    const Separation parts = Parsed(text).Separate();
    EXPECT_TRUE(parts.products.empty()) << text;
    EXPECT_EQ(parts.rest, Parsed(text)) << text;
  }
  const Separation parts = Parsed("t*y - (x + t)*sin(t*x)").Separate();
  EXPECT_EQ(parts.products.size(), 1U);
  EXPECT_DOUBLE_EQ(parts.rest(1, {2, 3}), -3 * std::sin(2));
}

TEST(Separate, SplitsAnExponentialWhereItsFactorsStayFinite) {
  EXPECT_TRUE(Parsed("exp(x - t)").Separate(kDomain).rest.is_zero());
  EXPECT_TRUE(Parsed("exp(1000*(x - t))").Separate(kDomain).products.empty());
}

TEST(Separate, KeepsToSixteenProducts) {
  std::string text = "0";
  for (int k = 1; k <= 40; ++k) absl::StrAppend(&text, " + sin(", k, "*t)*cos(", k, "*x)");
  RandomFormulas random(9);
  ExpectSameSum(text, Parsed(text).Separate(), random);
}

}  // namespace
}  // namespace stave
