// The sets of unknowns that a smoother solves for at once.
//
// A vertex's patch holds all functions that vanish outside its cells. With the linear elements as
// the coarse level, such patches give a rate that does not depend on the degree (Schöberl, Melenk,
// Pechstein and Zaglmayr, 2008). Vertices that are tightly coupled, as across a thin layer, share
// one patch, since neither can be corrected without the other.
#pragma once

#include <span>

#include "server/algebra/graph.h"
#include "server/algebra/row_matrix.h"
#include "server/base/point.h"

namespace stave::algebra {

// The unknowns of each patch, ascending. The first `linear` unknowns are vertices. `anchors` count
// up to `vertex_count`; if there are none, each unknown is its own.
Graph FindPatches(const RowMatrix& matrix, int linear, std::span<const Corners> anchors,
                  int vertex_count);

}  // namespace stave::algebra
