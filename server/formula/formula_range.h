// Interval arithmetic that also tracks roughness (see Enclosure), which is why it is not Boost's.
//
// An operation that is tame over its operands' ranges passes their roughness on, times its
// Lipschitz bound; any other is as rough as its range is wide. Bounds are rounded like values, not
// outwards.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "server/formula/formula_expression.h"

namespace stave {

// An Enclosure without initialisers, so that an array of them costs nothing to set up.
struct Range {
  double low;
  double high;
  double rough;
  bool jumps;
  bool undefined;

  double width() const { return low == high ? 0 : high - low; }
  double magnitude() const { return std::max(-low, high); }
  bool bounded() const { return std::isfinite(low) && std::isfinite(high); }
  bool is_point() const { return low == high && !undefined; }
  bool contains(double value) const { return low <= value && value <= high; }
  // As a condition. NaN counts as true.
  bool surely_true() const { return !contains(0); }
  bool surely_false() const { return is_point() && low == 0; }
};

// The range of a ? b : c where a may be either true or false.
Range EitherRange(const Range& b, const Range& c);

// The range of a node that is not a variable, given those of the nodes before it.
Range RangeOf(const Expression& expression, const Node& node, std::span<const Range> ranges);

}  // namespace stave
