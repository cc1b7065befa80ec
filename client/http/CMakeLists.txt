stave_library(client_http LINKS stave_client_base httplib::httplib)
target_compile_options(stave_client_http PRIVATE -O1)
