#pragma once

#include <array>

namespace stave {

inline constexpr int kMaxDimension = 3;

// A position in space. Coordinates beyond the problem's dimension are zero.
using Point = std::array<double, kMaxDimension>;

// The corners of a simplex, as vertex numbers. Entries beyond dimension + 1 are -1.
using Corners = std::array<int, kMaxDimension + 1>;

}  // namespace stave
