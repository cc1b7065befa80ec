if(STAVE_SERVICE)
  stave_test(session LINKS stave_rpc)
endif()
