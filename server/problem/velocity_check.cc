#include "server/problem/velocity_check.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "server/base/status_macros.h"
#include "server/problem/interfaces.h"
#include "server/problem/locator.h"
#include "server/problem/point_arithmetic.h"

namespace stave {
namespace {

constexpr size_t kVelocitySamples = 500;
// Odd shares keep the samples off the round numbers at which data tends to jump.
constexpr std::array kTimeShares = {0.1127, 0.5031, 0.8873};
// The step of the central differences, as a share of the cell's extent.
constexpr double kDifferenceStep = 1e-5;
// A divergence counts above this share of the velocity's derivatives, which leaves room for fields
// that come from tables or rounded constants.
constexpr double kClearShare = 1e-2;
// A normal part counts above this share of the speed. A flow along a curved wall crosses the
// polygon that stands for it by less.
constexpr double kClearCrossing = 0.1;

Point VelocityAt(const Material& material, double t, const Point& x) {
  Point velocity = {};
  for (size_t axis = 0; axis < material.velocity.size(); ++axis) {
    velocity[axis] = material.velocity[axis](t, x);
  }
  return velocity;
}

// The divergence at the point, or 0 if it is not clear.
double ClearDivergence(const Material& material, double t, const Point& x, const BoundingBox& cell,
                       Coordinates coordinates) {
  const Point here = VelocityAt(material, t, x);
  double divergence = 0;
  if (coordinates != Coordinates::kCartesian) {
    divergence = (coordinates == Coordinates::kSpherical ? 2 : 1) * here[0] / x[0];
  }
  double size = std::abs(divergence);
  for (size_t axis = 0; axis < material.velocity.size(); ++axis) {
    const double extent = cell.high[axis] - cell.low[axis];
    Point before = x;
    Point after = x;
    before[axis] -= kDifferenceStep * extent;
    after[axis] += kDifferenceStep * extent;
    const double step = after[axis] - before[axis];
    if (step == 0) return 0;
    const Point change =
        vectors::Minus(VelocityAt(material, t, after), VelocityAt(material, t, before));
    divergence += change[axis] / step;
    size += vectors::Length(change) / step + kDifferenceStep * std::abs(here[axis]) / extent;
  }
  return std::abs(divergence) > kClearShare * size ? divergence : 0;
}

// The key of each material's velocity; empty for one at rest.
std::vector<std::string> VelocityKeys(const MaterialMap& map) {
  std::vector<std::string> keys(map.materials.size());
  for (const Term& term : map.terms) {
    if (term.kind == Term::Kind::kAdvection) keys[term.index] = term.key;
  }
  return keys;
}

void WarnOfNormalJump(CompileContext& context, const Domain& domain, const MaterialMap& map,
                      const std::vector<std::string>& keys) {
  for (const InterfaceFacet& facet : FindInterfaces(domain, map.of_given_cell)) {
    std::array<int, 2> materials = {};
    std::array<Simplex, 2> cells;
    for (const int side : {0, 1}) {
      materials[side] = map.of_given_cell[domain.cell_origin[facet.cells[side]]];
      cells[side] = domain.CellSimplex(facet.cells[side]);
    }
    for (const double share : kTimeShares) {
      double net_outflow = 0;
      double speed = 0;
      for (const int side : {0, 1}) {
        const Point velocity = VelocityAt(map.materials[materials[side]], share * context.end,
                                          cells[side].FacetOpposite(facet.opposite[side]).Centre());
        net_outflow += vectors::Dot(velocity, OutwardNormal(cells[side], facet.opposite[side]));
        speed = std::max(speed, vectors::Length(velocity));
      }
      if (!(std::abs(net_outflow) > kClearCrossing * speed)) continue;
      context.warnings.push_back(absl::StrCat(
          keys[materials[keys[materials[1]].empty() ? 0 : 1]], ": more material reaches the ",
          "interface at ",
          PointText(cells[0].FacetOpposite(facet.opposite[0]).Centre(), domain.dimension),
          " than leaves it, or less. The velocity is then not free of divergence, and energy is ",
          "not conserved"));
      return;
    }
  }
}

}  // namespace

absl::Status CheckVelocities(CompileContext& context, const Domain& domain,
                             const MaterialMap& map) {
  const std::vector<std::string> keys = VelocityKeys(map);
  if (std::ranges::all_of(keys, &std::string::empty)) return absl::OkStatus();
  const size_t stride = 1 + domain.cells.size() / kVelocitySamples;
  std::vector<size_t> visits(map.materials.size());
  for (int cell = 0; cell < std::ssize(domain.cells); ++cell) {
    const int material = map.of_given_cell[domain.cell_origin[cell]];
    if (keys[material].empty() || visits[material]++ % stride != 0) continue;
    STAVE_RETURN_IF_ERROR(context.budget.Poll());
    const Simplex simplex = domain.CellSimplex(cell);
    for (int k = 0; k < std::ssize(kTimeShares); ++k) {
      const Point x = Between(simplex.Centre(), simplex.corners[k % simplex.size], kTimeShares[k]);
      const double divergence =
          ClearDivergence(map.materials[material], kTimeShares[k] * context.end, x,
                          simplex.Bounds(), domain.coordinates);
      if (divergence == 0) continue;
      const char* hint = domain.coordinates == Coordinates::kSpherical
                             ? "; a radial velocity must fall as 1 / x^2"
                         : domain.coordinates == Coordinates::kCylindrical
                             ? "; a radial velocity must fall as 1 / x"
                             : "";
      return BadKey(keys[material], "must be free of divergence, or material would appear and ",
                    "vanish, but its divergence is ", divergence, " at ",
                    PointText(x, domain.dimension), hint);
    }
  }
  WarnOfNormalJump(context, domain, map, keys);
  return absl::OkStatus();
}

}  // namespace stave
