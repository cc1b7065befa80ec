stave_library(data LINKS stave_spacetime stave_problem)
