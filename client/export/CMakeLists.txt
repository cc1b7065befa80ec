stave_library(client_export LINKS stave_client_library)
target_link_libraries(stave_client_export PRIVATE ZLIB::ZLIB)
