stave_library(marching LINKS stave_algebra stave_method absl::flat_hash_map)
