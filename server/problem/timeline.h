// When a problem's data switches: the times that a method must not step across unseen.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "server/formula/formula.h"
#include "server/problem/problem.h"

namespace stave {

// The ascending times from 0 to the end, both included, at which a coefficient of some term jumps
// or has a kink, whatever x and u are. Times that differ only by rounding are one, which is a jump
// if any of them is. Nothing if there are more than `limit`.
std::optional<std::vector<Break>> Timeline(const Problem& problem, int64_t limit);

}  // namespace stave
