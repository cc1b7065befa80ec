stave_library(terms LINKS stave_spacetime stave_problem)
