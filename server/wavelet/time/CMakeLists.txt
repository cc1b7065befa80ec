stave_library(time LINKS stave_base)
