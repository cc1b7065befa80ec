if(STAVE_SERVICE)
  stave_test(study LINKS stave_client_study)
endif()
