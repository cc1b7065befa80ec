// The smooth functions of one argument that formulas know, with what it takes to bound them.
#pragma once

#include <span>
#include <string_view>

namespace stave {

// Over an interval, each of `value`, `slope` and `scale` is extreme at an end or at 0. For tan that
// holds between two poles, for the extremes that matter.
struct SmoothFunction {
  std::string_view name;
  double (*value)(double);
  double (*slope)(double);  // The size of the derivative.
  double (*scale)(double);  // The length over which the function is tame around a point.
  double from;              // The domain.
  double to;
};

std::span<const SmoothFunction> SmoothFunctions();

// The places in that list of the functions that get special treatment.
inline constexpr int kExpFunction = 0;
inline constexpr int kSqrtFunction = 1;
inline constexpr int kLogFunction = 2;
inline constexpr int kTanFunction = 3;
inline constexpr int kSinhFunction = 12;
inline constexpr int kCoshFunction = 13;

}  // namespace stave
