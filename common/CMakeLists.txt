stave_library(common LINKS absl::core_headers absl::strings)
