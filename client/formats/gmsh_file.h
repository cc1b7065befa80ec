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

namespace stave::client {

struct GmshShape {
  const char* plural = "";
  int dimension = 0;
  int corners = 0;
};

// Elements of one type that are in the same physical groups.
struct GmshBlock {
  GmshShape shape;
  bool curved = false;  // The elements have nodes beyond their corners.
  std::vector<int> groups;
  std::vector<int64_t> corners;  // Node tags, `shape.corners` per element.
};

struct GmshFile {
  using Key = std::pair<int, int>;  // A dimension and a tag.
  std::unordered_map<int64_t, std::array<double, 3>> nodes;
  std::vector<GmshBlock> blocks;
  std::map<Key, std::string> group_names;
  bool periodic = false;
};

// An error is INVALID_ARGUMENT, and names the line or the byte.
absl::StatusOr<GmshFile> ParseGmshFile(absl::string_view bytes);

}  // namespace stave::client
