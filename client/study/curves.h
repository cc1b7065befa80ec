// What a probe measures, as a curve in time.
#pragma once

#include <optional>
#include <span>

#include "stave/v1/problem.pb.h"

namespace stave::client {

// The number of times at which a curve gets a probe of its own, so that it is accurate all along.
inline constexpr int kAnchors = 8;

// Adds probes that measure what `probe` does, at each of these times. In a steady problem it adds
// one.
void AddAnchors(v1::Probe probe, std::span<const double> times, std::optional<double> tolerance,
                v1::Problem& problem);

}  // namespace stave::client
