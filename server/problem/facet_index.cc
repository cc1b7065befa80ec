#include "server/problem/facet_index.h"

#include <algorithm>
#include <functional>
#include <tuple>

#include "server/base/status_macros.h"

namespace stave {
namespace {

using FacetUse = FacetIndex::Use;

std::array<int, kMaxDimension> FacetKey(std::span<const int> vertices, int left_out) {
  std::array<int, kMaxDimension> key = {-1, -1, -1};
  int size = 0;
  for (int k = 0; k < std::ssize(vertices); ++k) {
    if (k != left_out) key[size++] = vertices[k];
  }
  std::ranges::sort(key, std::greater());
  return key;
}

// Cells count from 1 in messages.
int GivenNumber(const Domain& domain, int cell) { return domain.cell_origin[cell] + 1; }

absl::Status CheckMeeting(const Domain& domain, std::span<const FacetUse> uses) {
  const auto apex = [&](int k) { return domain.cells[uses[k].cell][uses[k].opposite]; };
  const auto refuse = [&](int j, int k, const char* cause) {
    const Point near = domain.SideSimplex({uses[0].cell, uses[0].opposite}).Centre();
    return BadKey("domain", "cells ", GivenNumber(domain, uses[j].cell), " and ",
                  GivenNumber(domain, uses[k].cell), ", near ", PointText(near, domain.dimension),
                  ", ", cause);
  };
  for (int k = 1; k < std::min<int>(3, static_cast<int>(uses.size())); ++k) {
    for (int j = 0; j < k; ++j) {
      if (apex(j) == apex(k)) return refuse(j, k, "are duplicates: they have the same corners");
    }
  }
  if (uses.size() > 2) {
    return refuse(0, 2, "share a facet with a third cell, so the mesh is not a manifold");
  }
  const auto weights = domain.CellSimplex(uses[0].cell).Barycentric(domain.vertices[apex(1)]);
  if (weights[uses[0].opposite] > 0) {
    return refuse(0, 1, "overlap: the mesh is folded at their common facet");
  }
  return absl::OkStatus();
}

bool HasCornersOf(const Simplex& cell, const Simplex& facet, double tolerance) {
  return std::all_of(
      facet.corners.begin(), facet.corners.begin() + facet.size, [&](const Point& p) {
        return std::any_of(cell.corners.begin(), cell.corners.begin() + cell.size,
                           [&](const Point& q) { return Distance(p, q) <= tolerance; });
      });
}

}  // namespace

absl::StatusOr<FacetIndex> FacetIndex::Build(Domain& domain) {
  FacetIndex index;
  std::vector<Use>& uses = index.uses_;
  uses.reserve(domain.cells.size() * (domain.dimension + 1));
  for (int cell = 0; cell < std::ssize(domain.cells); ++cell) {
    for (int opposite = 0; opposite <= domain.dimension; ++opposite) {
      uses.push_back({FacetKey(domain.cells[cell], opposite), cell, opposite});
    }
  }
  std::ranges::sort(uses, [](const Use& a, const Use& b) {
    return std::tie(a.key, a.cell) < std::tie(b.key, b.cell);
  });
  for (auto first = uses.begin(), last = first; first != uses.end(); first = last) {
    while (last != uses.end() && last->key == first->key) ++last;
    if (last - first > 1) {
      STAVE_RETURN_IF_ERROR(CheckMeeting(domain, {first, last}));
      continue;
    }
    first->side = static_cast<int>(domain.sides.size());
    domain.sides.push_back({first->cell, first->opposite, first->side});
    domain.given_sides.push_back({domain.SideSimplex(domain.sides.back()).Centre()});
  }
  return index;
}

const FacetIndex::Use* FacetIndex::Find(std::span<const int> vertices) const {
  const auto key = FacetKey(vertices, -1);
  const auto found = std::ranges::lower_bound(uses_, key, {}, &Use::key);
  return found != uses_.end() && found->key == key ? &*found : nullptr;
}

absl::Status CheckConformity(const Domain& domain, Warnings& warnings) {
  const BoxTree tree = domain.CellTree();
  // Boxes overlap little in a real mesh; this keeps the cost linear in a contrived one.
  int64_t budget = 1'000'000 + 100 * std::ssize(domain.cells);
  std::vector<Point> slits;
  for (const Domain::Side& side : domain.sides) {
    const Simplex cell = domain.CellSimplex(side.cell);
    const Simplex facet = cell.FacetOpposite(side.opposite);
    const Point outside = Between(facet.Centre(), cell.corners[side.opposite], -1e-6);
    for (const int other : tree.ItemsAt(outside)) {
      if (--budget < 0) return absl::OkStatus();
      const Simplex neighbour = domain.CellSimplex(other);
      if (other == side.cell || neighbour.Depth(outside) < -1e-13) continue;
      if (!HasCornersOf(neighbour, facet, 1e-6 * cell.LongestEdge())) {
        return BadKey("domain", "the mesh is not conforming: cells ",
                      GivenNumber(domain, side.cell), " and ", GivenNumber(domain, other),
                      " touch or overlap near ", PointText(facet.Centre(), domain.dimension),
                      " without sharing a facet. In Gmsh, join the parts with BooleanFragments");
      }
      slits.push_back(facet.Centre());
      break;
    }
  }
  if (!slits.empty()) {
    warnings.push_back(absl::StrCat(
        "domain: ", slits.size(), " boundary facets lie on one another, one of them at ",
        PointText(slits[0], domain.dimension), ". Their vertices are not shared, so no heat ",
        "crosses there. If that is not meant, merge the vertices (in Gmsh: Coherence)"));
  }
  return absl::OkStatus();
}

}  // namespace stave
