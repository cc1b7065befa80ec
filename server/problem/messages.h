// The wording that errors and warnings about a problem have in common.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "server/base/point.h"

namespace stave {

using Warnings = std::vector<std::string>;

// INVALID_ARGUMENT, as "key: cause".
template <typename... Pieces>
absl::Status BadKey(const std::string& key, const Pieces&... cause) {
  return absl::InvalidArgumentError(absl::StrCat(key, ": ", cause...));
}

// Such as "boundary[2]" for the index 1.
std::string EntryKey(const std::string& array, size_t index);

// "x", "y" or "z".
std::string AxisName(int axis);

// A user's text in quotes, shortened, and with its control characters escaped.
std::string QuoteText(const std::string& text);

// Such as "(0.5, 2)".
std::string PointText(const Point& point, int dimension);

// The first few items, separated by commas, and the number of the others.
std::string ListText(const std::vector<std::string>& items);

}  // namespace stave
