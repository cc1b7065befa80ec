// What is lost where straight cells stand for a curved part.
#pragma once

#include <optional>
#include <string>

#include "server/problem/domain.h"
#include "server/problem/messages.h"
#include "server/problem/problem.h"

namespace stave {

// For a mesh of first order: warns if its boundary turns by many small angles, as a mesher's
// polygon for a curved side does.
void WarnOfPolygon(const Domain& domain, Warnings& warnings);

// The warning for a method that takes the problem's curved cells by their corners; none if it has
// no such cells.
std::optional<std::string> StraightenedCellsWarning(const Problem& problem);

}  // namespace stave
