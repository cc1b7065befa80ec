stave_library(adapt LINKS stave_wavelet stave_marching)
