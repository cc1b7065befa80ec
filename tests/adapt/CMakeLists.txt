stave_test(adapt LINKS stave_adapt)
