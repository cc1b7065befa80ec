stave_library(wavelet LINKS stave_estimate)
