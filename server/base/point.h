#pragma once

#include <array>

namespace stave {

inline constexpr int kMaxDimension = 3;

// Within these, volumes and their squares neither overflow nor underflow.
inline constexpr double kLargestCoordinate = 1e30;
inline constexpr double kSmallestLength = 1e-30;

enum class Coordinates { kCartesian, kCylindrical, kSpherical };

// A position in space. Coordinates beyond the problem's dimension are zero.
using Point = std::array<double, kMaxDimension>;

// The corners of a simplex, as vertex numbers. Entries beyond dimension + 1 are -1.
using Corners = std::array<int, kMaxDimension + 1>;

}  // namespace stave
