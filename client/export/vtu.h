// VTK's XML formats. Written by hand because linking VTK would add hundreds of megabytes.
#pragma once

#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "stave/v1/solution.pb.h"

namespace stave::client {

// A zlib-compressed .vtu file with the point data `temperature` and `time_level`, and the cell
// data `region`, `generation` and `cell_size`. Where the field has them, there are also
// `liquid_fraction` at the points and `heat_flux` in the cells. Its cells are positively oriented.
absl::StatusOr<std::string> FormatVtu(const v1::FieldChunk& field);

// The name of the .vtu file of the time with this index.
std::string FrameName(size_t index);

// The .pvd file that lists the frames.
std::string FormatPvd(std::span<const double> times);

}  // namespace stave::client
