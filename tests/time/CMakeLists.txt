stave_test(time LINKS stave_time)
