stave_library(base LINKS absl::status absl::statusor absl::strings absl::str_format TBB::tbb)
