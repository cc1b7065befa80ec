stave_test(algebra LINKS stave_algebra)
