#include "server/marching/terms/bounds.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace stave::marching {
namespace {

// All that enters on one material or condition, as a formula of u.
struct NetSupply {
  Formula formula;
  Box domain;
};

using NetSupplies = std::map<std::pair<Term::Part, int>, NetSupply>;

// Whether nothing drives u past this level, downwards if `direction` is -1 and upwards if it is 1.
bool IsBarrier(const NetSupplies& supplies, double level, double direction) {
  return std::ranges::all_of(supplies, [&](const auto& entry) {
    Box box = entry.second.domain;
    box.u_low = box.u_high = level;
    const Enclosure net = entry.second.formula.Enclose(box);
    return !net.undefined && (direction < 0 ? net.low >= 0 : net.high <= 0);
  });
}

// A barrier at or beyond `level`, and close to it.
double FindBarrier(const NetSupplies& supplies, double level, double direction) {
  if (!std::isfinite(level) || IsBarrier(supplies, level, direction)) return level;
  double inner = level;
  double step = 1e-12 * std::max(std::abs(level), 1e-6);
  for (int tries = 0; tries < 56; ++tries, step *= 3) {
    double outer = level + direction * step;
    if (!IsBarrier(supplies, outer, direction)) {
      inner = outer;
      continue;
    }
    for (int halvings = 0; halvings < 30; ++halvings) {
      const double middle = (inner + outer) / 2;
      (IsBarrier(supplies, middle, direction) ? outer : inner) = middle;
    }
    return outer;
  }
  // A root of u, as in a reaction of half order, means nothing beyond zero.
  return direction * level < 0 && IsBarrier(supplies, 0, direction) ? 0 : direction * kInfinity;
}

// Where the data names no level, there may be steady states below the guess. This is a level just
// above the coolest.
double LowestRoot(const NetSupplies& supplies, double guess) {
  double lowest = guess;
  bool is_root = false;
  for (int k = -20; k <= 20; ++k) {
    const double level = guess - std::pow(1.4, k) * std::max(std::abs(guess), 1.0);
    is_root = IsBarrier(supplies, level, -1);
    if (!is_root) lowest = level;
  }
  return is_root ? lowest : guess;
}

}  // namespace

SolutionBounds BoundSolution(const Model& model, const Range& start, double guess) {
  Range held = start;
  Range ambient;
  NetSupplies supplies;
  for (const Term& term : model.terms) {
    const Box domain = model.Domain(term);
    Formula supply = term.coefficients[0];
    if (term.kind == Term::Kind::kValue) {
      const Enclosure value = supply.Enclose(domain);
      held.Include({value.low, value.high});
    } else if (term.kind == Term::Kind::kExchange) {
      const Enclosure level = term.coefficients[1].Enclose(domain);
      ambient.Include({level.low, level.high});
      supply = supply * (term.coefficients[1] - Formula::Solution());
    }
    if (term.kind != Term::Kind::kExchange && term.kind != Term::Kind::kSupply) continue;
    NetSupply& net = supplies[{term.part, term.index}];
    net = {net.formula + supply, domain};
  }
  if (held.empty()) held = ambient;
  if (held.empty()) held = {LowestRoot(supplies, guess), guess};
  const Range bounds = {FindBarrier(supplies, held.low, -1), FindBarrier(supplies, held.high, 1)};
  for (const double level : {bounds.low, std::min(held.low, ambient.low)}) {
    if (std::isfinite(level)) return {bounds, level};
  }
  return {bounds, guess};
}

}  // namespace stave::marching
