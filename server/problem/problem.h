// A checked problem on a conforming simplicial mesh, in the user's units after `scale`:
//
//   d/dt enthalpy + velocity . grad enthalpy - div(conductivity grad u) + reaction u = source,
//   u = value, or   n . conductivity grad u = flux + transfer (ambient - u) + radiation,
//
// for 0 < t <= end. The enthalpy is the integral of the capacity over u, plus the latent heat
// times the liquid fraction.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/point.h"
#include "server/problem/description.h"
#include "server/problem/formula.h"
#include "server/problem/functional.h"
#include "server/problem/term.h"

namespace stave {

// The equation on a set of cells. A total power has become a source.
struct Material {
  Formula capacity;
  std::vector<Formula> conductivity;  // One scalar, or the symmetric d * d matrix by rows.
  Formula reaction;
  Formula source;
  Formula initial;
  std::optional<Formula> exact;
  int region = 0;          // The last [[region]] that covers these cells, from 1; 0 for none.
  double latent_heat = 0;  // Per volume. The liquid fraction rises linearly
  std::array<double, 2> melting = {};  // from the solidus to the liquidus, which may be equal.
  std::vector<Formula> velocity;       // Empty, or one entry per coordinate.
};

// One [[boundary]] entry. A total power has become a flux.
struct BoundaryCondition {
  std::optional<Formula> value;  // If set, the others are zero.
  Formula flux;
  Formula transfer;
  Formula ambient;
  Formula radiation;  // A further flux into the body: the radiated one, as a formula of u.
};

// A facet across which u may jump. The mesh is conforming there: both cells have its vertices.
struct ContactFacet {
  std::array<int, 2> cells = {};
  std::array<int, 2> opposite = {};  // Each cell's corner opposite the facet.
  int contact = 0;
};

// An edge that is a parabola through `middle`.
struct CurvedEdge {
  std::array<int, 2> ends = {};  // Ascending.
  Point middle = {};
};

// A boundary facet that is not insulated: the side of `cell` opposite its corner `opposite`.
struct BoundaryFacet {
  int cell = 0;
  int opposite = 0;
  int condition = 0;
};

using Probe = Functional;

// The problem as understood, for `stave check`.
struct ProblemSummary {
  struct Group {
    std::string name;
    int tag = 0;
    int dimension = 0;
    double measure = 0;
  };
  // What a region or boundary entry ends up covering, once later entries have had their say.
  struct Entry {
    std::string key;      // Such as "boundary[2]".
    std::string meaning;  // Such as "on xmax, ymax: convection".
    int64_t count = 0;
    double measure = 0;
  };
  int dimension = 0;
  int64_t vertices = 0;  // Corners in use, as given.
  int64_t cells = 0;     // As given.
  double measure = 0;
  double boundary_measure = 0;
  double insulated_measure = 0;
  Point low = {};  // The bounding box.
  Point high = {};
  double end = 0;
  double diffusion_time = 0;  // Size squared times capacity over conductivity; the slowest axis.
  std::vector<Group> groups;
  std::vector<Entry> regions;
  std::vector<Entry> boundaries;
  std::vector<std::string> warnings;
  bool steady = false;
  bool periodic = false;
  std::vector<Entry> contacts;
  std::vector<Entry> probes;
  std::vector<std::string> notes;            // What was done to the problem, and needs no remedy.
  std::map<std::string, double> parameters;  // Also those that are formulas.
};

struct Problem {
  int dimension = 0;
  Coordinates coordinates = Coordinates::kCartesian;
  double end = 0;
  std::vector<Point> vertices;  // Each is a corner of some cell.
  std::vector<Corners> cells;
  // For a grid: per vertex, the number of its odd grid indices. Each cell then has the colours
  // 0 to d, and its edge from 0 to d is the diagonal of its box. Empty for other meshes.
  std::vector<int> colours;
  std::vector<int> cell_material;
  std::vector<Material> materials;
  std::vector<BoundaryFacet> facets;
  std::vector<BoundaryCondition> conditions;  // In the file's order.
  std::vector<Probe> probes;
  ProblemSummary summary;

  bool steady = false;          // There is no time, and `end` is 0.
  bool periodic = false;        // `end` is the period.
  bool steady_initial = false;  // The initial value is the steady state just before t = 0.
  bool has_initial = true;      // False if no initial value or first guess is given, but sought.
  // The materials, conditions and contacts as one list, without what is zero.
  std::vector<Term> terms;
  std::vector<Formula> contacts;  // Each [[contact]]'s conductance.
  std::vector<ContactFacet> contact_facets;
  // For a grid: its lines on each axis, after `scale`, with those that a `where` added. All the
  // cells in a box between them have one material, and all the facets in a side one condition;
  // where that does not hold, this is empty as it is for other meshes.
  std::vector<std::vector<double>> grid_lines;
  std::vector<CurvedEdge> curved_edges;
  // Empty unless sides are joined periodically. Per vertex: the lowest vertex that it is one with.
  // No two edges, facets or cells become one, other than the joined facets and their edges.
  std::vector<int> twins;
  std::optional<double> absolute_zero;  // If the problem states it.
};

// The caller's hold on `Compile`. Each function may be empty.
struct CompileControl {
  // Polled often. Once it is true, `Compile` ends with CANCELLED.
  std::function<bool()> cancelled;
  // Told the bytes that `Compile` will hold in all, besides the description, before it takes them;
  // a later call replaces an earlier one. If it returns false, the end is RESOURCE_EXHAUSTED.
  std::function<bool(int64_t)> reserve_memory;
};

// Checks everything. An error is INVALID_ARGUMENT, and names the key and the cause.
absl::StatusOr<std::shared_ptr<const Problem>> Compile(const ProblemDescription& description);
absl::StatusOr<std::shared_ptr<const Problem>> Compile(const ProblemDescription& description,
                                                       const CompileControl& control);

}  // namespace stave
