stave_library(tuning)
