stave_test(mesh LINKS stave_mesh)
