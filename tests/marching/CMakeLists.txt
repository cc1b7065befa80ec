stave_test(marching LINKS stave_marching)
