stave_test(problem LINKS stave_problem)
