#include "server/problem/round_parts.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "absl/strings/str_format.h"
#include "server/problem/curved.h"
#include "server/problem/point_arithmetic.h"
#include "server/problem/vertex_sets.h"

namespace stave {
namespace {

// A boundary that turns by less than the first angle is flat but for rounding. One that turns by
// more than the second has an edge there: a chamfer or an octagon turns by 45 degrees.
constexpr double kFlatTurn = 0.1 * std::numbers::pi / 180;
constexpr double kSharpTurn = 40 * std::numbers::pi / 180;
// A side without edges is taken as curved if it has this many flat pieces. Tapers have fewer.
constexpr int kPiecesOfCurve = 4;

// Where two sides meet: an edge in 3D, a vertex in 2D.
struct Hinge {
  std::array<int, 2> ends = {};
  int side = 0;
  int far = 0;  // The side's other corner.
};

std::vector<Hinge> ListHinges(const Domain& domain) {
  const int d = domain.dimension;
  std::vector<Hinge> hinges;
  for (int number = 0; number < std::ssize(domain.sides); ++number) {
    const Domain::Side& side = domain.sides[number];
    const auto corner = [&](int k) {
      return domain.cells[side.cell][(side.opposite + 1 + k % d) % (d + 1)];
    };
    for (int k = 0; k < d; ++k) {
      hinges.push_back({EdgeEnds(corner(k + 1), corner(k + d - 1)), number, corner(k)});
    }
  }
  std::ranges::stable_sort(hinges, {}, &Hinge::ends);
  return hinges;
}

// From the hinge to the side's far corner, at right angles to it.
Point Reach(const Domain& domain, const Hinge& hinge) {
  const Point& start = domain.vertices[hinge.ends[0]];
  return vectors::Across(vectors::Minus(domain.vertices[hinge.far], start),
                         vectors::Minus(domain.vertices[hinge.ends[1]], start));
}

std::string PercentText(double share) { return absl::StrFormat("%.2g%%", 100 * share); }

}  // namespace

void WarnOfPolygon(const Domain& domain, Warnings& warnings) {
  if (domain.dimension == 1) return;
  const size_t count = domain.sides.size();
  VertexSets smooth(count);
  VertexSets flat(count);
  std::vector<double> slivers(count);  // The measure between each side and the curve.
  const std::vector<Hinge> hinges = ListHinges(domain);
  for (size_t k = 1; k < hinges.size(); ++k) {
    const Hinge& a = hinges[k - 1];
    const Hinge& b = hinges[k];
    if (a.ends != b.ends) continue;
    const Point u = Reach(domain, a);
    const Point v = Reach(domain, b);
    const double turn = std::atan2(vectors::Length(vectors::Cross(u, v)), -vectors::Dot(u, v));
    if (turn < kFlatTurn) flat.Join(a.side, b.side);
    if (turn < kSharpTurn) smooth.Join(a.side, b.side);
    if (turn < kFlatTurn || turn >= kSharpTurn) continue;
    // A chord of length h, whose arc turns by this angle, cuts off an area of h^2 turn / 12.
    const Simplex hinge =
        Simplex::Of(domain.vertices, std::span(a.ends).first(domain.dimension - 1));
    slivers[a.side] += std::min(vectors::Dot(u, u), vectors::Dot(v, v)) * turn / 12 *
                       hinge.Measure(domain.coordinates);
  }
  std::vector<int> pieces(count);
  for (int side = 0; side < std::ssize(pieces); ++side) {
    if (flat.Lowest(side) == side) ++pieces[smooth.Lowest(side)];
  }
  double lost = 0;
  for (int side = 0; side < std::ssize(pieces); ++side) {
    if (pieces[smooth.Lowest(side)] < kPiecesOfCurve) slivers[side] = 0;
    lost += slivers[side];
  }
  if (lost == 0) return;
  double measure = 0;
  for (const GivenPart& cell : domain.given_cells) measure += cell.measure;
  const Domain::Side& worst = domain.sides[std::ranges::max_element(slivers) - slivers.begin()];
  warnings.push_back(absl::StrCat(
      "domain: the boundary near ", PointText(domain.SideSimplex(worst).Centre(), domain.dimension),
      " seems to stand for a curved one, but the mesh is of first order. It is solved with its ",
      "flat facets, which miss about ", PercentText(lost / measure), " of the measure, and the ",
      "error bars do not count that. To keep the curves, save the mesh in second order (in Gmsh: ",
      "-order 2, or Mesh.ElementOrder = 2)"));
}

std::optional<std::string> StraightenedCellsWarning(const Problem& problem) {
  if (problem.curved_edges.empty()) return std::nullopt;
  const CurvedEdges curved(problem.curved_edges);
  double measure = 0;
  double lost = 0;
  for (const Corners& cell : problem.cells) {
    const CurvedSimplex simplex = curved.SimplexOf(problem.vertices, cell);
    const double whole = simplex.Measure(problem.coordinates);
    measure += whole;
    lost += whole - simplex.straight().Measure(problem.coordinates);
  }
  // Where only interfaces are curved, the cells on their two sides make up for each other.
  if (std::abs(lost) < 1e-9 * measure) lost = 0;
  return absl::StrCat("domain: the wavelet method takes curved cells by their corners, which ",
                      lost < 0 ? "adds " : "leaves out ", PercentText(std::abs(lost) / measure),
                      " of the measure, and moves any curved interface. The error bars do not ",
                      "count that; method = \"marching\" keeps the curved sides");
}

}  // namespace stave
