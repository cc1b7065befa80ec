# Only headers of `common` are used, and none that is installed, so the engine's package omits it.
stave_library(base LINKS $<BUILD_INTERFACE:stave_common> absl::function_ref absl::inlined_vector
  absl::status absl::statusor absl::strings absl::str_format TBB::tbb)
