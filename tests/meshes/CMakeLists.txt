stave_test(meshes LINKS stave_problem)
