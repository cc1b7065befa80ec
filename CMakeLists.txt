cmake_minimum_required(VERSION 3.25)
project(Stave VERSION 0.1.0 LANGUAGES C CXX)

option(STAVE_SERVICE "Build the server and the client, not just the engine" ON)
option(STAVE_TESTS "Build the tests" ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

include(cmake/Targets.cmake)
include(cmake/Sanitizers.cmake)

find_package(absl REQUIRED)
find_package(TBB REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
foreach(layer base algebra formula mesh problem method wavelet/time wavelet/space wavelet/spacetime
              wavelet/tuning wavelet/terms wavelet/estimate wavelet/method marching adapt)
  add_subdirectory(server/${layer})
endforeach()

if(STAVE_SERVICE)
  find_package(Protobuf REQUIRED)
  find_package(gRPC CONFIG REQUIRED)
  add_subdirectory(proto)
  add_subdirectory(server/session)
  add_subdirectory(server/rpc)
  add_subdirectory(client)
endif()

include(cmake/Install.cmake)

if(STAVE_SANITIZE MATCHES address)
  target_compile_definitions(stave_base PRIVATE STAVE_SEPARATE_ARRAYS)
endif()

if(STAVE_TESTS)
  enable_testing()
  find_package(GTest REQUIRED)
  file(GLOB suites CONFIGURE_DEPENDS tests/*/CMakeLists.txt)
  foreach(suite ${suites})
    cmake_path(GET suite PARENT_PATH folder)
    add_subdirectory(${folder})
  endforeach()
endif()
