#include "server/mesh/quadrature.h"

#include <algorithm>
#include <cmath>
#include <initializer_list>

namespace stave {
namespace {

struct Orbit {
  Barycentric point;
  double weight;
};

// Each orbit stands for all distinct permutations of its point.
QuadratureRule Symmetric(int dimension, std::initializer_list<Orbit> orbits) {
  QuadratureRule rule;
  for (auto [point, weight] : orbits) {
    std::sort(point.begin(), point.begin() + dimension + 1);
    do {
      rule.points[rule.size] = point;
      rule.weights[rule.size++] = weight;
    } while (std::next_permutation(point.begin(), point.begin() + dimension + 1));
  }
  return rule;
}

std::array<QuadratureRule, kMaxCorners> MakeRules() {
  const double root = std::sqrt(15.0);
  const auto triangle = [](double a) { return Barycentric{a, a, 1 - 2 * a}; };
  const auto tetrahedron = [](double a) { return Barycentric{a, a, a, 1 - 3 * a}; };
  const double edge = 0.045503704125649649492;
  return {Symmetric(0, {{{1}, 1}}),
          Symmetric(1, {{{0.5, 0.5}, 4.0 / 9}, {{0.5 - root / 10, 0.5 + root / 10}, 5.0 / 18}}),
          Symmetric(2, {{{1.0 / 3, 1.0 / 3, 1.0 / 3}, 9.0 / 40},
                        {triangle((6 - root) / 21), (155 - root) / 1200},
                        {triangle((6 + root) / 21), (155 + root) / 1200}}),
          Symmetric(3, {{tetrahedron(0.31088591926330060980), 6 * 0.018781320953002641800},
                        {tetrahedron(0.092735250310891226402), 6 * 0.012248840519393658257},
                        {{edge, edge, 0.5 - edge, 0.5 - edge}, 6 * 0.0070910034628469110730}})};
}

}  // namespace

const QuadratureRule& SimplexRule(int dimension) {
  static const std::array<QuadratureRule, kMaxCorners> rules = MakeRules();
  return rules[dimension];
}

Barycentric OnSide(const Barycentric& on_side, int opposite) {
  Barycentric point = {};
  for (int k = 0; k + 1 < kMaxCorners; ++k) point[k < opposite ? k : k + 1] = on_side[k];
  return point;
}

}  // namespace stave
