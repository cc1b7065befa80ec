find_package(nlohmann_json REQUIRED)
find_package(ZLIB REQUIRED)
stave_library(session LINKS stave_adapt stave_common absl::cleanup absl::time
              nlohmann_json::nlohmann_json ZLIB::ZLIB)
