stave_test(base LINKS stave_base)
