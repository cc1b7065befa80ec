// A problem's geometry, as the hierarchy sees it.
#pragma once

#include <array>
#include <cassert>
#include <span>
#include <string_view>
#include <vector>

#include "absl/numeric/int128.h"
#include "server/mesh/hierarchy.h"
#include "server/mesh/location.h"
#include "server/mesh/tagged_simplex.h"
#include "server/problem/problem.h"

namespace stave::wavelet {

// An initial cell, or its side opposite one corner.
struct Site {
  int cell = 0;
  int side = -1;
};

// A simplex in an initial cell; or, if `side` is not -1, its own side within that of the cell.
struct Patch {
  TaggedSimplex simplex;
  int side = -1;

  int opposite() const { return side < 0 ? -1 : simplex.Opposite(side); }
  int dimension() const { return simplex.dimension - (side < 0 ? 0 : 1); }
  double Measure() const { return side < 0 ? Volume(simplex) : SideMeasure(simplex, opposite()); }
  // The point with these barycentric coordinates in the patch, as coordinates in its simplex.
  Barycentric InSimplex(const Barycentric& weights) const;
  Box BoundingBox(double start, double stop) const;
};

// The way from an initial cell down to a cell that the hierarchy may not have yet.
struct Path {
  static constexpr int kMaxDepth = 128;

  int root = 0;
  int depth = 0;
  absl::uint128 halves = 0;

  int half(int step) const { return static_cast<int>((halves >> step) & 1); }
  Path Then(int half) const {
    assert(depth < kMaxDepth);
    return {root, depth + 1, halves | absl::uint128(half) << depth};
  }
};

// Bisects the cell at the end of a path, and returns the id of its midpoint.
int MidpointAt(Hierarchy& hierarchy, const Path& path);
// Likewise, but -1 if the hierarchy has not bisected it.
int FindMidpointAt(const Hierarchy& hierarchy, const Path& path);

class MeshedDomain {
 public:
  // The problem must outlive the domain.
  explicit MeshedDomain(const Problem& problem);

  const Problem& problem() const { return problem_; }
  Hierarchy& hierarchy() { return hierarchy_; }
  const Hierarchy& hierarchy() const { return hierarchy_; }
  // The whole run and mesh.
  const Box& box() const { return box_; }

  std::span<const Site> material_sites(size_t material) const { return material_sites_[material]; }
  std::span<const Site> condition_sites(size_t condition) const {
    return condition_sites_[condition];
  }
  // The side of an initial cell that is opposite its corner in the problem's order.
  Site SideAt(int cell, int opposite) const;
  // The condition on the side of `cell` opposite its corner, or -1.
  int ConditionAt(const Cell& cell, int corner) const;
  Patch PatchAt(Site site) const {
    return {hierarchy_.simplex(hierarchy_.cell(site.cell)), site.side};
  }

  // The measure of the circle or sphere that a point stands for.
  bool weighted() const { return problem_.coordinates != Coordinates::kCartesian; }
  double Weight(const Point& point) const;

  // A formula's value, or where that is not finite, as in sin(x)/x, its value next to the point.
  double ValueNear(const Formula& formula, double time, const Point& point,
                   std::string_view name) const;

 private:
  const Problem& problem_;
  Hierarchy hierarchy_;
  Box box_;
  std::vector<std::vector<Site>> material_sites_;
  std::vector<std::vector<Site>> condition_sites_;
  std::vector<std::array<int, kMaxCorners>> conditions_;  // By initial cell and side.
};

[[noreturn]] void ThrowNotFinite(std::string_view name, double time, const Point& point);

}  // namespace stave::wavelet
