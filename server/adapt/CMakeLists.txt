stave_library(adapt LINKS stave_spacetime stave_problem)
