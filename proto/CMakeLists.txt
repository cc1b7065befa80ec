# stave_proto: the API's messages and stubs, included as "stave/v1/solver.grpc.pb.h" and so on.

set(out ${CMAKE_CURRENT_BINARY_DIR})
set(generated ${out}/stave/v1/solver.grpc.pb.cc ${out}/stave/v1/solver.grpc.pb.h)
foreach(name problem session solution solver)
  list(APPEND protos ${CMAKE_CURRENT_SOURCE_DIR}/stave/v1/${name}.proto)
  list(APPEND generated ${out}/stave/v1/${name}.pb.cc ${out}/stave/v1/${name}.pb.h)
endforeach()

add_custom_command(
  OUTPUT ${generated}
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --cpp_out ${out} ${protos}
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --grpc_out ${out}
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>
          ${CMAKE_CURRENT_SOURCE_DIR}/stave/v1/solver.proto
  DEPENDS ${protos}
  COMMENT "Generating the API's code"
  VERBATIM)

add_library(stave_proto STATIC ${generated})
target_compile_options(stave_proto PRIVATE -O1 -w)
set_target_properties(stave_proto PROPERTIES UNITY_BUILD OFF) # Its files share private names.
target_include_directories(stave_proto SYSTEM PUBLIC
  $<BUILD_INTERFACE:${out}> $<INSTALL_INTERFACE:include>)
target_link_libraries(stave_proto PUBLIC gRPC::grpc++ protobuf::libprotobuf)
