// Joins the sides of a mesh that are periodic images of each other.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "server/problem/domain.h"
#include "server/problem/messages.h"

namespace stave {

// For each vertex, the lowest that a chain of these pairs of vertices leads to.
std::vector<int> TwinsOf(std::span<const int> pairs, size_t vertices);

// `pairs` has two vertices for each pair of images; a vertex on the axis of a rotation is paired
// with itself. Sets the domain's twins, and takes the joined sides out of its boundary. A mesh so
// coarse that other edges would become one too is refined until they do not.
absl::Status JoinPeriodicSides(std::span<const int> pairs, Domain& domain, Warnings& warnings);

}  // namespace stave
