// Which problems only the marching method can state.
#pragma once

#include <optional>
#include <string>

#include "server/problem/problem.h"

namespace stave {

// The first key or probe that the wavelet method cannot state, with what it asks for in brackets,
// as in "region[2].capacity (which depends on u)". Nothing if it can state the whole problem.
std::optional<std::string> WhatNeedsMarching(const Problem& problem);

}  // namespace stave
