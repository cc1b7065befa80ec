stave_library(mesh LINKS stave_base absl::flat_hash_map)
# A stored session relies on getting the very same mesh on every processor.
target_compile_options(stave_mesh PRIVATE -ffp-contract=off -fpeel-loops)
