// A TOML document as a plain tree, which keeps toml++ out of the other files.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace stave::client {

struct TomlNode {
  enum class Kind { kTable, kArray, kNumber, kString, kBoolean, kDate };
  Kind kind = Kind::kTable;
  std::string name;             // Its key, in a table.
  int line = 0;                 // From 1; 0 if it was set by `Override`.
  double number = 0;            // Of a number; 0 or 1 for a boolean.
  std::string text;             // Of a string.
  std::vector<TomlNode> items;  // Of a table or an array, in the file's order.

  const TomlNode* Find(absl::string_view key) const;
};

// An error's message starts with "line N: ".
absl::StatusOr<TomlNode> ParseToml(absl::string_view text);

// Applies "KEY=VALUE". The key is a path such as `boundary[2].value`, with entries counted from 1.
// The value is TOML, or else a string as it stands.
absl::Status Override(absl::string_view setting, TomlNode& root);

}  // namespace stave::client
