stave_library(algebra LINKS stave_base Eigen3::Eigen)
