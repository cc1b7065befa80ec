#pragma once

#include <algorithm>
#include <limits>

namespace stave::marching {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// A closed interval, empty at first.
struct Range {
  bool empty() const { return low > high; }
  double width() const { return empty() ? 0 : high - low; }
  bool Contains(double value) const { return low <= value && value <= high; }
  double Clamp(double value) const { return std::min(std::max(value, low), high); }
  void Include(double value) { Include({value, value}); }
  void Include(const Range& other) {
    low = std::min(low, other.low);
    high = std::max(high, other.high);
  }

  double low = kInfinity;
  double high = -kInfinity;
};

}  // namespace stave::marching
