stave_test(spacetime LINKS stave_spacetime Eigen3::Eigen)
