stave_library(problem LINKS stave_formula stave_mesh absl::fixed_array absl::flat_hash_map
  absl::function_ref absl::str_format)
# A stored session relies on getting the very same mesh on every processor.
target_compile_options(stave_problem PRIVATE -ffp-contract=off)
