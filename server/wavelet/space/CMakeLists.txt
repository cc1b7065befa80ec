stave_library(space LINKS stave_mesh absl::flat_hash_map)
# The sweeps need their short loops unrolled.
target_compile_options(stave_space PRIVATE -fpeel-loops)
