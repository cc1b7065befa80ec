#pragma once

#include <array>
#include <vector>

namespace stave {

// Rows of (abscissa, value). A repeated abscissa is a jump.
using TableRows = std::vector<std::array<double, 2>>;

}  // namespace stave
