// The groups of a given mesh, as sets of its cells and boundary facets.
#pragma once

#include <span>

#include "absl/status/status.h"
#include "server/problem/cell_splitting.h"
#include "server/problem/description.h"
#include "server/problem/domain.h"
#include "server/problem/facet_index.h"

namespace stave {

// Makes the two triangles of each four-sided boundary face one given side.
void MergeHalvesOfFaces(std::span<const Quadrilateral> faces, const FacetIndex& facets,
                        Domain& domain);

// Adds the mesh's groups to a domain whose given parts are measured. In a group, a four-sided face
// is two triangles, along either diagonal.
absl::Status AddGivenGroups(const MeshDescription& mesh, std::span<const Quadrilateral> faces,
                            const FacetIndex& facets, Domain& domain);

}  // namespace stave
