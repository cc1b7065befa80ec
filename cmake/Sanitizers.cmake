# Builds for sanitizers and for libFuzzer; scripts/sanitize and scripts/fuzz use them.

set(STAVE_SANITIZE "" CACHE STRING "Sanitizers to build with: address,undefined or thread")
option(STAVE_FUZZ "Build the libFuzzer programs; needs clang" OFF)

if(STAVE_SANITIZE)
  # NDEBUG stays, because the layout of Abseil's and gRPC's classes depends on it.
  set(CMAKE_CXX_FLAGS_RELEASE "-O1 -g1 -DNDEBUG -D_GLIBCXX_ASSERTIONS")
  add_compile_options(-fsanitize=${STAVE_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${STAVE_SANITIZE})
endif()

if(STAVE_SANITIZE STREQUAL thread)
  include_directories(${PROJECT_SOURCE_DIR}/tests/sanitizers/thread)
endif()

if(STAVE_FUZZ)
  if(NOT CMAKE_CXX_COMPILER_ID STREQUAL Clang)
    message(FATAL_ERROR "STAVE_FUZZ needs -DCMAKE_CXX_COMPILER=clang++")
  endif()
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()
