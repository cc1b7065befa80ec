// What a Gmsh file of version 2, 4.0 or 4.1 holds, in one form. Read by hand because Gmsh's own
// library keeps global state and runs a file that is no mesh as a script.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/formats/gmsh_elements.h"

namespace stave::client {

// Elements of one type that are in the same physical groups.
struct GmshBlock {
  GmshType type;
  std::vector<int> groups;
  std::vector<int64_t> nodes;  // Tags, `type.nodes` per element.
};

struct GmshFile {
  using Key = std::pair<int, int>;  // A dimension and a tag.
  std::unordered_map<int64_t, std::array<double, 3>> nodes;
  std::vector<GmshBlock> blocks;
  std::map<Key, std::string> group_names;
  bool periodic = false;
  std::vector<std::array<int64_t, 2>> pairs;  // A node, and the one of which it is an image.
};

// The periodic pairs are read only if `read_pairs` asks for them.
// An error is INVALID_ARGUMENT, and names the line or the byte.
absl::StatusOr<GmshFile> ParseGmshFile(absl::string_view bytes, bool read_pairs);

}  // namespace stave::client
