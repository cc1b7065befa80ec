// exp, sin and cos without branches or calls, so that loops over them are vectorised. They are ours
// because a vector library's results differ from the scalar ones in the last digit, and then a
// point's value would depend on its place in a batch. Each is good to about two units in that
// digit.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>

namespace stave::math {

// Adding this rounds a number to an integer, which is then found in the low bits of the sum.
inline constexpr double kRounder = 0x1.8p52;

constexpr double Factorial(int n) {
  double product = 1;
  for (int k = 2; k <= n; ++k) product *= k;
  return product;
}

// The sum of x^k / (kFirst + k kStep)! over the kTerms values of k from 0.
template <int kFirst, int kStep, int kTerms>
inline double Series(double x) {
  constexpr double kCoefficient = 1 / Factorial(kFirst);
  if constexpr (kTerms == 1) {
    return kCoefficient;
  } else {
    return kCoefficient + x * Series<kFirst + kStep, kStep, kTerms - 1>(x);
  }
}

// Results below 3e-308 become 0, since subnormal numbers are slow.
inline double Exp(double x) {
  constexpr double kLog2Head = 0x1.62e42fefp-1;  // Short, so that its multiples are exact.
  constexpr double kLog2Tail = 0x1.473de6af278edp-34;
  const bool vanishes = x < -708;
  const double capped = x > 710 ? 710 : x;
  const double safe = vanishes ? 0 : capped;
  const double rounded = safe * std::numbers::log2e + kRounder;
  const double k = rounded - kRounder;
  const double r = (safe - k * kLog2Head) - k * kLog2Tail;
  const double square = r * r;
  const double near_one =
      1 + (r + square * (Series<2, 2, 6>(square) + r * Series<3, 2, 6>(square)));
  const auto half_scale = std::bit_cast<double>((std::bit_cast<uint64_t>(rounded) + 1022) << 52);
  return vanishes ? 0 : 2 * near_one * half_scale;
}

inline constexpr double kSmallAngle = 1e6;

// sin(x + quarter_turns pi / 2), for |x| < kSmallAngle.
inline double SmallSine(double x, uint64_t quarter_turns) {
  constexpr double kQuarterHead = 0x1.921fb544p0;
  constexpr double kQuarterMiddle = 0x1.0b4611a6p-34;
  constexpr double kQuarterTail = 0x1.3198a2e037073p-69;
  const double rounded = x * (2 * std::numbers::inv_pi) + kRounder;
  const double k = rounded - kRounder;
  const double r = ((x - k * kQuarterHead) - k * kQuarterMiddle) - k * kQuarterTail;
  const double s = -r * r;
  const auto sine = std::bit_cast<uint64_t>(r + r * s * Series<3, 2, 8>(s));
  const auto cosine = std::bit_cast<uint64_t>(1 + s * Series<2, 2, 8>(s));
  const uint64_t quadrant = std::bit_cast<uint64_t>(rounded) + quarter_turns;
  const uint64_t odd = 0 - (quadrant & 1);
  return std::bit_cast<double>(((cosine & odd) | (sine & ~odd)) ^ ((quadrant & 2) << 62));
}

inline double Sin(double x) { return std::abs(x) < kSmallAngle ? SmallSine(x, 0) : std::sin(x); }
inline double Cos(double x) { return std::abs(x) < kSmallAngle ? SmallSine(x, 1) : std::cos(x); }

// These two pass a NaN on, whichever side it is on.
inline double Min(double a, double b) { return a < b || std::isnan(a) ? a : b; }
inline double Max(double a, double b) { return a > b || std::isnan(a) ? a : b; }

// Between 0 and b, whatever the rounding.
inline double Mod(double a, double b) {
  return Min(Max(a - b * std::floor(a / b), Min(b, 0)), Max(b, 0));
}

// The exponents of the usual laws of convection, such as 0.25 and 1.25, take two square roots.
inline bool IsQuarterly(double exponent) {
  return exponent > 0 && exponent < 3 && 4 * exponent == std::floor(4 * exponent) &&
         exponent != std::floor(exponent);
}

inline double QuarterPower(double base, int quarters) {
  const double root = std::sqrt(base);
  const double whole = (quarters & 8) != 0 ? base * base : (quarters & 4) != 0 ? base : 1;
  return whole * ((quarters & 2) != 0 ? root : 1) * ((quarters & 1) != 0 ? std::sqrt(root) : 1);
}

inline double Power(double base, double exponent) {
  return IsQuarterly(exponent) ? QuarterPower(base, static_cast<int>(4 * exponent))
                               : std::pow(base, exponent);
}

inline double IntegerPower(double base, int exponent) {
  double power = exponent % 2 == 1 ? base : 1;
  while ((exponent /= 2) > 0) {
    base *= base;
    if (exponent % 2 == 1) power *= base;
  }
  return power;
}

}  // namespace stave::math
