stave_library(adapt LINKS stave_estimate stave_marching)
