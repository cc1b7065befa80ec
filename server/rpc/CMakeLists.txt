find_package(CLI11 REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(prometheus-cpp CONFIG REQUIRED)
stave_library(rpc LINKS stave_session stave_proto gRPC::grpc++_reflection CLI11::CLI11
              OpenSSL::Crypto prometheus-cpp::pull)
target_compile_definitions(stave_rpc PRIVATE STAVE_VERSION="${PROJECT_VERSION}")
if(gRPC_VERSION VERSION_LESS 1.65)
  target_compile_definitions(stave_rpc PRIVATE STAVE_GRPC_HAS_LOG_FUNCTION)
endif()
# Nothing here is hot, and its libraries' headers are slow to optimise.
target_compile_options(stave_rpc PRIVATE -O1)

add_executable(stave-server main.cc)
target_link_libraries(stave-server PRIVATE stave_rpc)
