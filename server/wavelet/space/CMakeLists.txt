stave_library(space LINKS stave_mesh absl::flat_hash_map)
target_link_libraries(stave_space PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)
# The sweeps need their short loops unrolled.
target_compile_options(stave_space PRIVATE -fpeel-loops)
