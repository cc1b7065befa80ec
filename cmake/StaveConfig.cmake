# find_package(Stave COMPONENTS client engine) gives Stave::client and Stave::engine. With no
# component it gives each that is installed. The engine needs neither gRPC nor protobuf.

include(CMakeFindDependencyMacro)
set(_stave_dir ${CMAKE_CURRENT_LIST_DIR})
set(_stave_client_needs absl gRPC tomlplusplus ZLIB)
set(_stave_engine_needs absl TBB Eigen3)

foreach(_stave_part client engine)
  set(Stave_${_stave_part}_FOUND FALSE)
  if(EXISTS ${_stave_dir}/${_stave_part}.cmake AND
     (NOT Stave_FIND_COMPONENTS OR _stave_part IN_LIST Stave_FIND_COMPONENTS))
    if(_stave_part STREQUAL client)
      enable_language(C)  # gRPC's own package probes with the C compiler.
      include(${_stave_dir}/Protobuf.cmake)
    endif()
    foreach(_stave_need ${_stave_${_stave_part}_needs})
      find_dependency(${_stave_need})
    endforeach()
    include(${_stave_dir}/${_stave_part}.cmake)
    set(Stave_${_stave_part}_FOUND TRUE)
  endif()
endforeach()

foreach(_stave_part ${Stave_FIND_COMPONENTS})
  if(Stave_FIND_REQUIRED_${_stave_part} AND NOT Stave_${_stave_part}_FOUND)
    set(Stave_FOUND FALSE)
    set(Stave_NOT_FOUND_MESSAGE "The component ${_stave_part} is not installed.")
  endif()
endforeach()
