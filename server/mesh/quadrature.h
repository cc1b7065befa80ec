#pragma once

#include <array>

#include "server/mesh/tagged_simplex.h"

namespace stave {

inline constexpr int kMaxRulePoints = 14;

// Points on a simplex, with positive weights that add up to 1.
struct QuadratureRule {
  int size = 0;
  std::array<Barycentric, kMaxRulePoints> points = {};
  std::array<double, kMaxRulePoints> weights = {};
};

// A rule of degree 5, in dimension 0 to 3: Gauss's, Radon's and Walkington's.
const QuadratureRule& SimplexRule(int dimension);

// A point on the side opposite a corner, in the coordinates of the whole simplex.
Barycentric OnSide(const Barycentric& on_side, int opposite);

}  // namespace stave
