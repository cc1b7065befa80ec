// Picks the refinement edges of an initial mesh, so that bisection stays conforming and ends.
#pragma once

#include <span>
#include <vector>

#include "server/base/point.h"

namespace stave {

// The cells, each with its corners in the order that Maubach's rule starts from.
//
// Triangles are first cut at their longest edge. Otherwise corners are sorted by one order of all
// vertices, which needs no refinement beforehand (compare the colourings of Diening, Gehring and
// Storn, arXiv 2306.02674). `colours` may supply the order; it is then used in two dimensions too.
std::vector<Corners> OrderForBisection(int dimension, std::span<const Point> vertices,
                                       std::span<const Corners> cells,
                                       std::span<const int> colours);

}  // namespace stave
