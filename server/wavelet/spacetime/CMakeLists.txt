stave_library(spacetime LINKS stave_time stave_space)
# Sweeps reach into the halves of wide vectors.
target_compile_options(stave_spacetime PRIVATE -fno-strict-aliasing)
