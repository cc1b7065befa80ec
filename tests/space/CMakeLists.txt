stave_test(space LINKS stave_space)
