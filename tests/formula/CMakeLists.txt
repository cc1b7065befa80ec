stave_test(formula LINKS stave_problem)
