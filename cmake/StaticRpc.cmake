# Links gRPC, Protocol Buffers and Abseil into the programs that STAVE_STATIC_RPC names. Loading
# them as some 50 shared libraries takes longer than solving a small problem. By default the server
# still does that, because it faces the network and should get the distribution's security updates.

function(stave_link_rpc_statically program)
  get_target_property(shared gRPC::grpc LOCATION)
  cmake_path(GET shared PARENT_PATH folder)
  file(GLOB archives ${folder}/libabsl_*.a)
  if(NOT archives)
    return()
  endif()
  foreach(name grpc++_reflection grpc++ grpc gpr upb address_sorting protobuf re2 cares)
    if(NOT EXISTS ${folder}/lib${name}.a)
      return()
    endif()
    list(APPEND archives ${folder}/lib${name}.a)
  endforeach()
  # Our libraries come first, then the archives. The shared ones follow, and are no longer needed.
  set(ours "")
  get_target_property(links ${program} LINK_LIBRARIES)
  stave_collect(ours ${links})
  foreach(library ${ours})
    get_target_property(type ${library} TYPE)
    if(type STREQUAL STATIC_LIBRARY)
      list(PREPEND archives $<TARGET_FILE:${library}>)
    endif()
  endforeach()
  set_target_properties(${program} PROPERTIES LINK_LIBRARIES
    "-Wl,--start-group;${archives};-Wl,--end-group;${links};OpenSSL::SSL;ZLIB::ZLIB")
  target_link_options(${program} PRIVATE LINKER:--as-needed,--gc-sections)
endfunction()

if(STAVE_SERVICE AND NOT STAVE_SANITIZE)
  find_package(OpenSSL REQUIRED)
  find_package(ZLIB REQUIRED)
  foreach(program ${STAVE_STATIC_RPC})
    stave_link_rpc_statically(${program})
  endforeach()
endif()
