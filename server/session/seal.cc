#include "server/session/seal.h"

#include <zlib.h>

#include <array>
#include <cstring>

#include "absl/strings/str_cat.h"

namespace stave {
namespace {

struct Seal {
  std::array<char, 8> mark = {'S', 'T', 'A', 'V', 'E', '\r', '\n', '\0'};
  uint32_t version = 2;
  uint32_t checksum = 0;
  uint64_t length = 0;
};
static_assert(sizeof(Seal) == kSealSize);

}  // namespace

uint32_t Checksum(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::string SealFor(std::string_view payload) {
  const Seal seal = {.checksum = Checksum(payload), .length = payload.size()};
  return {reinterpret_cast<const char*>(&seal), sizeof seal};
}

absl::Status CheckSeal(std::string_view seal, std::string_view payload) {
  if (seal.size() != kSealSize) return absl::DataLossError("is cut short");
  const Seal ours;
  Seal found;
  std::memcpy(&found, seal.data(), sizeof found);
  if (found.mark != ours.mark) return absl::DataLossError("is not a file of Stave");
  if (found.version < 1 || found.version > ours.version) {
    return absl::DataLossError(absl::StrCat("has format version ", found.version,
                                            ", and this release reads 1 to ", ours.version));
  }
  if (found.length != payload.size()) {
    return absl::DataLossError(
        absl::StrCat("holds ", payload.size(), " bytes in place of ", found.length));
  }
  if (found.checksum != Checksum(payload)) return absl::DataLossError("fails its checksum");
  return absl::OkStatus();
}

}  // namespace stave
