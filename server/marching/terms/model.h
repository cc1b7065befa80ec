// A problem's terms, sorted by what they cost: those that become a matrix or a vector once, and
// those that must be integrated at each time or iterate. It knows no mesh but the given one.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "server/marching/terms/range.h"
#include "server/mesh/simplex.h"
#include "server/problem/problem.h"

namespace stave::marching {

// The data that is one function of time times functions of space. Each of its terms has that
// function of space as its only coefficient.
struct Schedule {
  Formula factor;
  std::vector<Term> loads;
  std::vector<Term> values;
};

struct Model {
  // The problem must outlive the model.
  static Model Of(const Problem& problem);
  // The steady problem under the data just before t = 0.
  static Model BeforeStart(const Problem& problem);

  // The part of time and space on which a term holds, with the typical u.
  Box Domain(const Term& term) const;
  // Null if that material has none.
  const Term* Find(Term::Kind kind, int material) const;
  // A coefficient as a formula of space alone, with the typical u.
  Formula Frozen(const Formula& coefficient, double time) const;

  const Problem& problem;
  bool steady = false;
  double end = 0;
  std::vector<Term> terms;
  std::array<std::vector<BoundingBox>, 3> extents;  // By `Term::Part`, and the index.

  Range bounds;        // By the maximum principle, u stays within these. They may be infinite.
  double typical = 0;  // A value that u starts from.

  // Linear and constant in time. In a steady problem the capacity is 1 here; it only leads the way
  // to the solution.
  std::vector<Term> matrices;
  std::vector<Schedule> schedules;
  std::vector<Term> moving_loads;  // These two are in t and x, and do not separate.
  std::vector<Term> moving_values;
  std::vector<Term> general;  // All others.

  bool linear = true;
  bool symmetric = true;   // Of the Jacobian.
  bool autonomous = true;  // No general term uses t.
  bool moves = false;      // Some material has a velocity.
  bool kinked = false;     // Some coefficient is not smooth in u.
  bool sharp = false;      // Something melts, or a coefficient other than a capacity jumps in u.
};

bool StartsFromFormula(const Problem& problem);

// The values of u within the bounds at which a coefficient jumps or has a kink.
std::vector<Break> BreaksWithin(const Formula& coefficient, Box domain, const Range& bounds);

// A symmetric matrix, such as a conductivity.
using Tensor = std::array<Point, kMaxDimension>;

// Of a material at one point, with the typical u unless another is given.
Tensor ConductivityAt(const Model& model, int material, double time, const Point& x,
                      std::optional<double> u = std::nullopt);
double CapacityAt(const Model& model, int material, const Point& x);
// The velocity that is fastest among a few times; zero if the material is at rest.
Point VelocityAt(const Model& model, int material, const Point& x);

}  // namespace stave::marching
