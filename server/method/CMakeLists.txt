stave_library(method LINKS stave_problem)
