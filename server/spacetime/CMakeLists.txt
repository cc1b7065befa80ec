stave_library(spacetime LINKS stave_time stave_space)
