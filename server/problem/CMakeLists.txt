stave_library(problem LINKS stave_base absl::flat_hash_map)
