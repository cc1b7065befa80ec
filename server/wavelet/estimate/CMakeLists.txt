stave_library(estimate LINKS stave_terms stave_method)
