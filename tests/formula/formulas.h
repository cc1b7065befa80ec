// What the tests of formulas share: a scope, and seeded random formulas, boxes and points.
#pragma once

#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"
#include "server/formula/formula.h"

namespace stave {

inline constexpr char kMovingPeak[] =
    "exp(-100*((x-t)^2 + (y-t)^2)) * (200*(x+y-2*t)*x*(1-x)*y*(1-y)"
    " + y*(1-y)*(2 + 400*(x-t)*(1-2*x) - x*(1-x)*(40000*(x-t)^2 - 200))"
    " + x*(1-x)*(2 + 400*(y-t)*(1-2*y) - y*(1-y)*(40000*(y-t)^2 - 200)))";

inline FormulaScope TestScope() {
  return {.parameters = {{"ambient", 20}, {"off", 0}},
          .tables = {{"ramp", {{0, 0}, {1, 10}, {1, 30}, {3, 10}}}},
          .solution = true};
}

inline Formula Parsed(const std::string& text, const FormulaScope& scope = TestScope()) {
  const absl::StatusOr<Formula> formula = Formula::Parse(text, scope);
  EXPECT_TRUE(formula.ok()) << text << ": " << formula.status();
  return formula.value_or(Formula(NAN));
}

inline Box TimeBox(double start, double stop) { return {start, stop}; }
inline Box LineBox(double low, double high) { return {0, 0, {low}, {high}}; }

class RandomFormulas {
 public:
  explicit RandomFormulas(unsigned seed) : random_(seed) {}

  double Between(double low, double high) {
    return std::uniform_real_distribution(low, high)(random_);
  }

  // Any operation, on anything.
  std::string Any(int depth, const std::vector<std::string>& variables = {"t", "x", "y"}) {
    if (depth == 0) return Pick({Pick(variables), Pick(variables), Pick({"0.5", "2", "0.3", "7"})});
    const std::string form = Pick({"@ + @",       "@ - @",
                                   "@ * @",       "@ / @",
                                   "@ + @",       "@ * @",
                                   "-@",          "@^2",
                                   "@^3",         "@^11",
                                   "@^-2",        "@^1.5",
                                   "@^@",         "@ < @ ? @ : @",
                                   "@ >= @",      "@ < @ && @ != @",
                                   "@ > @ || !@", "min(@, @)",
                                   "max(@, @)",   "mod(@, @)",
                                   "atan2(@, @)", "hypot(@, @)",
                                   "#@",          "#@",
                                   "#@",          "#@",
                                   "#@",          "#@"});
    return Filled(form, [&] { return Any(Between(0, 1) < 0.8 ? depth - 1 : 0, variables); });
  }

  // Built by the rules that Separate knows, from parts in time or space alone.
  std::string Separable(int depth) {
    if (depth == 0) return Any(1, {Pick({"t", "x", "y"})});
    const std::string form =
        Pick({"@ + @", "@ - @", "@ * @", "@ / (1 + t) / x", "@^2", "sin(2*t - x) * @",
              "cos(y + t^2 + 1) + @", "exp(y - t) * @", "t < 1 && x > 0 ? @ : @",
              "y > 0.5 || !(t > 0.5) ? @ : 0", "t > 1 ? @ : @", "(x < 0.3 || t < 1) * @"});
    return Filled(form, [&] { return Separable(depth - 1); });
  }

  // Sides run from single values to a width of 3.
  Box SomeBox() {
    const auto width = [&] { return Between(0, 1) < 0.1 ? 0 : std::pow(10, Between(-3, 0.5)); };
    Box box = {Between(0, 2), 0, {Between(-2, 2), Between(-2, 2)}};
    box.stop = box.start + width();
    box.high = {box.low[0] + width(), box.low[1] + width()};
    return box;
  }

  // Often on a face.
  std::pair<double, Point> PointOf(const Box& box) {
    const auto in = [&](double low, double high) {
      const double share = Between(-0.2, 1.2);
      return share <= 0 ? low : share >= 1 ? high : low + share * (high - low);
    };
    return {in(box.start, box.stop), {in(box.low[0], box.high[0]), in(box.low[1], box.high[1])}};
  }

 private:
  std::string Pick(const std::vector<std::string>& choices) {
    return choices[random_() % choices.size()];
  }

  // Puts an operand for each @, and the name of a function for each #.
  template <typename Operand>
  std::string Filled(const std::string& form, const Operand& operand) {
    std::string text;
    for (const char c : form) {
      text += c == '@'   ? absl::StrCat("(", operand(), ")")
              : c == '#' ? Function()
                         : std::string(1, c);
    }
    return text;
  }

  std::string Function() {
    return Pick({"sin",  "cos",   "tan",  "exp",   "log",   "sqrt",  "abs",   "floor",
                 "ceil", "round", "sign", "erf",   "erfc",  "tanh",  "sinh",  "cosh",
                 "asin", "acos",  "atan", "asinh", "acosh", "atanh", "log10", "log1p",
                 "log2", "cbrt",  "ramp", "expm1", "step"});
  }

  std::mt19937 random_;
};

}  // namespace stave
