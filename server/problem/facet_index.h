// Which cells of a mesh meet at which facet, and whether they meet as they should.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "server/problem/domain.h"
#include "server/problem/messages.h"

namespace stave {

class FacetIndex {
 public:
  // A facet, as one of its cells sees it.
  struct Use {
    std::array<int, kMaxDimension> key = {};  // Its vertices, descending, then -1.
    int cell = 0;
    int opposite = 0;
    int side = -1;  // In the domain's sides, if it has no other cell.
  };

  // Fills the domain's sides and given sides. Refuses cells that are given twice, that fold over
  // a neighbour, or of which more than two share a facet.
  static absl::StatusOr<FacetIndex> Build(Domain& domain);

  // Null if these vertices are no facet.
  const Use* Find(std::span<const int> vertices) const;

 private:
  std::vector<Use> uses_;  // By key.
};

// Refuses hanging vertices and overlaps, which show as a cell just outside a boundary facet. Two
// facets that coincide are a slit: that is allowed, but seldom meant, and draws a warning.
absl::Status CheckConformity(const Domain& domain, Warnings& warnings);

}  // namespace stave
