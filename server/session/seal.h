// The header of every stored file: a mark, the format's version, a checksum and the length.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace stave {

inline constexpr size_t kSealSize = 24;

// CRC-32, as in zlib.
uint32_t Checksum(std::string_view bytes);

// The header that goes before `payload`.
std::string SealFor(std::string_view payload);

// DATA_LOSS, with the cause, unless `seal` is the header of `payload`.
absl::Status CheckSeal(std::string_view seal, std::string_view payload);

}  // namespace stave
