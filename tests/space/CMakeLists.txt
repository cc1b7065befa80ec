stave_test(space LINKS stave_space Eigen3::Eigen)
