stave_test(terms LINKS stave_wavelet)
