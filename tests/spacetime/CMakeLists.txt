stave_test(spacetime LINKS stave_spacetime)
