// The page's files and Chart.js, built into the program so that nothing is loaded from elsewhere.
#pragma once

#include <optional>
#include <string_view>

namespace stave::client {

// The bytes of the file with this name, such as "index.html".
std::optional<std::string_view> FindAsset(std::string_view name);

}  // namespace stave::client
