stave_library(space LINKS stave_base Eigen3::Eigen absl::flat_hash_map)
