stave_library(marching_space LINKS stave_algebra stave_method absl::flat_hash_map)
# A stored session relies on getting the very same numbering on every processor.
target_compile_options(stave_marching_space PRIVATE -ffp-contract=off)
