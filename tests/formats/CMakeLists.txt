if(STAVE_SERVICE)
  stave_test(formats LINKS stave_client_formats)
endif()
