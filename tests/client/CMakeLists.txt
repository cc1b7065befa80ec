if(STAVE_SERVICE)
  stave_test(client LINKS stave_cli)
endif()
