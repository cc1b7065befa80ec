#include "server/problem/periodic.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "server/base/status_macros.h"
#include "server/problem/curved.h"
#include "server/problem/edge_splitting.h"
#include "server/problem/limits.h"
#include "server/problem/point_arithmetic.h"
#include "server/problem/vertex_sets.h"

namespace stave {
namespace {

constexpr char kPeriodicKey[] = "domain.periodic";
// Images agree to this share of a facet's cell. Meshers copy them, so only rounding is left.
constexpr double kImageTolerance = 1e-4;
// A corner of a box that is periodic along three axes has eight images.
constexpr size_t kMostImages = 64;

using EdgeKey = std::array<int, 2>;
using FacetCorners = std::array<int, kMaxDimension>;  // Then -1.

// Two sides, with their corners in matching order.
struct SidePair {
  std::array<int, 2> sides = {};
  std::array<FacetCorners, 2> corners = {};
};

FacetCorners CornersOfSide(const Domain& domain, const Domain::Side& side) {
  FacetCorners corners = {-1, -1, -1};
  for (int k = 0; k < domain.dimension; ++k) {
    corners[k] = domain.cells[side.cell][k < side.opposite ? k : k + 1];
  }
  return corners;
}

class PeriodicJoiner {
 public:
  PeriodicJoiner(std::span<const int> pairs, Domain& domain)
      : domain_(domain), paired_(domain.vertices.size()) {
    for (size_t k = 0; k < pairs.size(); k += 2) {
      listed_.insert(EdgeEnds(pairs[k], pairs[k + 1]));
      paired_[pairs[k]] = paired_[pairs[k + 1]] = true;
    }
    domain.twins = TwinsOf(pairs, domain.vertices.size());
  }

  absl::Status Run(Warnings& warnings) {
    constexpr int kMostRounds = 8;
    STAVE_RETURN_IF_ERROR(CheckTwins());
    MatchSides();
    STAVE_RETURN_IF_ERROR(CheckAllJoined());
    WarnOfUnlikeSides(warnings);
    for (const auto& [sides, corners] : pairs_) joined_.insert(GivenPair(sides[0], sides[1]));
    const auto limit = std::min(kMaxMeshCells, 16 * std::ssize(domain_.cells) + 10'000);
    for (int round = 0; SplitClashingEdges(); ++round) {
      if (round == kMostRounds || std::ssize(domain_.cells) > limit) return TooCoarse();
      MatchSides();
    }
    if (FacetsClash()) return TooCoarse();
    std::vector<bool> joined(domain_.given_sides.size());
    for (const SidePair& pair : pairs_) {
      for (const int side : pair.sides) joined[domain_.sides[side].given] = true;
    }
    const auto of_joined = [&](const Domain::Side& side) { return joined[side.given]; };
    if (std::ranges::count_if(domain_.sides, of_joined) != 2 * std::ssize(pairs_)) {
      return TooCoarse();
    }
    std::vector<int> kept(joined.size());
    for (int side = 0; side < std::ssize(kept); ++side) kept[side] = joined[side] ? -1 : side;
    domain_.MergeGivenSides(kept);
    return absl::OkStatus();
  }

 private:
  static absl::Status TooCoarse() {
    return BadKey(kPeriodicKey, "the mesh is too coarse to be joined; mesh it with at least three ",
                  "cells from each periodic side to its image");
  }

  const Point& At(int vertex) const { return domain_.vertices[vertex]; }
  std::string Where(int vertex) const { return PointText(At(vertex), domain_.dimension); }

  // Sorted, so the same for all of a facet's images.
  FacetCorners TwinKey(FacetCorners corners) const {
    for (int& corner : corners) corner = corner < 0 ? -1 : domain_.twins[corner];
    std::ranges::sort(corners);
    return corners;
  }

  double ToleranceAt(const Domain::Side& side) const {
    return kImageTolerance * domain_.CellSimplex(side.cell).LongestEdge();
  }

  absl::Status CheckTwins() const {
    const double size = domain_.Bounds().high[0];
    std::vector<size_t> images(domain_.vertices.size());
    for (int vertex = 0; vertex < std::ssize(images); ++vertex) {
      const int twin = domain_.twins[vertex];
      if (++images[twin] > kMostImages) {
        return BadKey(kPeriodicKey, "the vertex at ", Where(twin), " has more than the limit of ",
                      kMostImages, " images");
      }
      if (domain_.coordinates != Coordinates::kCartesian &&
          std::abs(At(vertex)[0] - At(twin)[0]) > 1e-6 * size) {
        return BadKey(kPeriodicKey, "the vertices at ", Where(twin), " and ", Where(vertex),
                      " are paired, but have different radii");
      }
    }
    return absl::OkStatus();
  }

  // Whether a shift takes the one side to the other, with their cells on opposite sides of it.
  bool IsShift(const SidePair& pair) const {
    const auto& [from, to] = pair.corners;
    const Point shift = vectors::Minus(At(to[0]), At(from[0]));
    const Domain::Side& side = domain_.sides[pair.sides[0]];
    for (int k = 0; k < domain_.dimension; ++k) {
      if (Distance(vectors::Minus(At(to[k]), At(from[k])), shift) > ToleranceAt(side)) return false;
    }
    const Domain::Side& image = domain_.sides[pair.sides[1]];
    const Point apex = vectors::Minus(At(domain_.cells[image.cell][image.opposite]), shift);
    return domain_.CellSimplex(side.cell).Barycentric(apex)[side.opposite] < 0;
  }

  bool IsCongruent(const SidePair& pair) const {
    const auto& [from, to] = pair.corners;
    for (int k = 0; k < domain_.dimension; ++k) {
      const int next = (k + 1) % domain_.dimension;
      const double excess =
          Distance(At(from[k]), At(from[next])) - Distance(At(to[k]), At(to[next]));
      if (std::abs(excess) > ToleranceAt(domain_.sides[pair.sides[0]])) return false;
    }
    return true;
  }

  EdgeKey GivenPair(int a, int b) const {
    return EdgeEnds(domain_.sides[a].given, domain_.sides[b].given);
  }

  // A turn has to be listed corner by corner. Twins alone would also join the triangles in
  // opposite corners of a doubly periodic plate. The pieces of a side follow the whole.
  std::optional<SidePair> Match(int a, int b, bool shift) const {
    const bool pieces = !joined_.empty();
    if (pieces && !joined_.contains(GivenPair(a, b))) return std::nullopt;
    const FacetCorners from = CornersOfSide(domain_, domain_.sides[a]);
    const FacetCorners image = CornersOfSide(domain_, domain_.sides[b]);
    FacetCorners order = {0, 1, 2};
    do {
      const FacetCorners to = {image[order[0]], image[order[1]], image[order[2]]};
      bool images = true;
      for (int k = 0; images && k < domain_.dimension; ++k) {
        images = to[k] >= 0 && (shift || pieces ? domain_.twins[from[k]] == domain_.twins[to[k]]
                                                : listed_.contains(EdgeEnds(from[k], to[k])));
      }
      const SidePair pair = {{a, b}, {from, to}};
      if (images && (shift ? IsShift(pair) : IsCongruent(pair))) return pair;
    } while (std::ranges::next_permutation(order).found);
    return std::nullopt;
  }

  // On a coarse mesh more than two sides may have the same twins. Shifts then go before turns.
  void MatchSides() {
    std::vector<std::pair<FacetCorners, int>> keyed;
    for (int side = 0; side < std::ssize(domain_.sides); ++side) {
      const FacetCorners corners = CornersOfSide(domain_, domain_.sides[side]);
      if (std::ranges::all_of(corners, [&](int vertex) { return vertex < 0 || paired_[vertex]; })) {
        keyed.emplace_back(TwinKey(corners), side);
      }
    }
    std::ranges::sort(keyed);
    pairs_.clear();
    std::vector<bool> taken(keyed.size());
    for (const bool shift : {true, false}) {
      for (size_t j = 0; j < keyed.size(); ++j) {
        const size_t stop = std::min(keyed.size(), j + kMostImages);
        for (size_t k = j + 1; !taken[j] && k < stop && keyed[k].first == keyed[j].first; ++k) {
          if (const auto pair =
                  taken[k] ? std::nullopt : Match(keyed[j].second, keyed[k].second, shift)) {
            pairs_.push_back(*pair);
            taken[j] = taken[k] = true;
          }
        }
      }
    }
    unmatched_.clear();
    for (size_t k = 0; k < keyed.size(); ++k) {
      if (!taken[k]) unmatched_.push_back(keyed[k].second);
    }
  }

  // Twins that no facets connect would pass heat through a point.
  absl::Status CheckAllJoined() const {
    VertexSets sets(domain_.vertices.size());
    for (const SidePair& pair : pairs_) {
      for (int k = 0; k < domain_.dimension; ++k) sets.Join(pair.corners[0][k], pair.corners[1][k]);
    }
    const std::vector<int> connected = sets.List();
    const auto stray = std::ranges::mismatch(domain_.twins, connected).in1;
    if (stray != domain_.twins.end()) {
      return BadKey(kPeriodicKey, "the vertices at ", Where(*stray), " and ",
                    Where(static_cast<int>(stray - domain_.twins.begin())),
                    " are paired, but lie on no boundary facets that are copies of each other; ",
                    "make whole sides periodic (in Gmsh: Periodic Curve or Periodic Surface)");
    }
    return pairs_.empty() ? BadKey(kPeriodicKey, "the mesh pairs no sides") : absl::OkStatus();
  }

  // A side whose corners all have an image at one shift, but which has none itself.
  void WarnOfUnlikeSides(Warnings& warnings) const {
    absl::flat_hash_map<int, std::vector<int>> images;
    for (int vertex = 0; vertex < std::ssize(paired_); ++vertex) {
      if (paired_[vertex]) images[domain_.twins[vertex]].push_back(vertex);
    }
    for (const int number : unmatched_) {
      const Domain::Side& side = domain_.sides[number];
      const FacetCorners corners = CornersOfSide(domain_, side);
      for (const int image : images[domain_.twins[corners[0]]]) {
        const Point shift = vectors::Minus(At(image), At(corners[0]));
        const auto follows = [&](int corner) {
          return corner < 0 || std::ranges::any_of(images[domain_.twins[corner]], [&](int other) {
                   return Distance(vectors::Minus(At(other), At(corner)), shift) <=
                          ToleranceAt(side);
                 });
        };
        if (image == corners[0] || !std::ranges::all_of(corners, follows)) continue;
        warnings.push_back(absl::StrCat(
            kPeriodicKey, ": the facet at ",
            PointText(domain_.SideSimplex(side).Centre(), domain_.dimension),
            " has no copy on the opposite side, so it stays boundary; mesh both sides alike"));
        return;
      }
    }
  }

  // Only an edge or a facet with a paired corner can have the same twins as another.
  bool TouchesPair(const Corners& cell) const {
    return std::ranges::any_of(cell, [&](int vertex) { return vertex >= 0 && paired_[vertex]; });
  }

  // Halves the edges whose ends are twins, or which have the same twins as another without being
  // its image. Returns whether there were any.
  bool SplitClashingEdges() {
    std::vector<EdgeKey> edges;
    for (const Corners& cell : domain_.cells) {
      for (int a = TouchesPair(cell) ? domain_.dimension : 0; a > 0; --a) {
        for (int b = 0; b < a; ++b) edges.push_back(EdgeEnds(cell[a], cell[b]));
      }
    }
    std::ranges::sort(edges);
    edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
    const auto number = [&](const FacetCorners& corners, int a, int b) {
      return static_cast<int>(std::ranges::lower_bound(edges, EdgeEnds(corners[a], corners[b])) -
                              edges.begin());
    };
    VertexSets sets(edges.size());
    for (const auto& [sides, corners] : pairs_) {
      for (int a = 1; a < domain_.dimension; ++a) {
        for (int b = 0; b < a; ++b) sets.Join(number(corners[0], a, b), number(corners[1], a, b));
      }
    }
    const std::vector<int> original = sets.List();
    const auto key = [&](int edge) {
      return EdgeEnds(domain_.twins[edges[edge][0]], domain_.twins[edges[edge][1]]);
    };
    absl::flat_hash_map<EdgeKey, int> originals;
    for (int edge = 0; edge < std::ssize(edges); ++edge)
      originals[key(edge)] += original[edge] == edge ? 1 : 0;
    std::vector<int> clashing;
    for (int edge = 0; edge < std::ssize(edges); ++edge) {
      if (key(edge)[0] == key(edge)[1] || originals[key(edge)] > 1) clashing.push_back(edge);
    }
    // The longest go first, which keeps the angles. Images go together, which keeps them images.
    std::ranges::stable_sort(clashing, {}, [&](int edge) {
      const auto [a, b] = edges[original[edge]];
      return std::pair(-Distance(At(a), At(b)), original[edge]);
    });
    std::vector<EdgeKey> halved;
    for (const int edge : clashing) {
      halved.push_back(edges[edge]);
      const bool image = original[edge] != edge;
      domain_.twins.push_back(image ? domain_.twins.back()
                                    : static_cast<int>(domain_.twins.size()));
      paired_.push_back(paired_[edges[edge][0]] && paired_[edges[edge][1]]);
    }
    if (!halved.empty()) HalveEdges(halved, domain_);
    return !halved.empty();
  }

  // With all edges distinct, three of them may still bound two triangles.
  bool FacetsClash() const {
    absl::flat_hash_set<FacetCorners> facets;
    absl::flat_hash_set<FacetCorners> keys;
    for (int cell = 0; cell < std::ssize(domain_.cells); ++cell) {
      for (int k = 0; TouchesPair(domain_.cells[cell]) && k <= domain_.dimension; ++k) {
        FacetCorners corners = CornersOfSide(domain_, {cell, k});
        std::ranges::sort(corners);
        facets.insert(corners);
        keys.insert(TwinKey(corners));
      }
    }
    return facets.size() != keys.size() + pairs_.size();
  }

  Domain& domain_;
  absl::flat_hash_set<EdgeKey> listed_;  // The pairs of vertices, as given.
  absl::flat_hash_set<EdgeKey> joined_;  // The pairs of given sides, once they are known.
  std::vector<bool> paired_;             // Per vertex: it may have an image.
  std::vector<SidePair> pairs_;
  std::vector<int> unmatched_;  // Sides whose corners all have images, but which have none.
};

}  // namespace

std::vector<int> TwinsOf(std::span<const int> pairs, size_t vertices) {
  VertexSets sets(vertices);
  for (size_t k = 0; k < pairs.size(); k += 2) sets.Join(pairs[k], pairs[k + 1]);
  return sets.List();
}

absl::Status JoinPeriodicSides(std::span<const int> pairs, Domain& domain, Warnings& warnings) {
  return PeriodicJoiner(pairs, domain).Run(warnings);
}

}  // namespace stave
