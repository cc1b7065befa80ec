stave_library(base LINKS absl::function_ref absl::inlined_vector absl::status absl::statusor absl::strings absl::str_format TBB::tbb)
