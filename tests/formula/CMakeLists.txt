stave_test(formula LINKS stave_formula)
