stave_library(adapt LINKS stave_data)
