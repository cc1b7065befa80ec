if(NOT STAVE_SERVICE)
  return()
endif()

stave_library(fuzz_targets LINKS stave_client_formats stave_monitor stave_rpc)
target_compile_options(stave_fuzz_targets PRIVATE -O1)
add_subdirectory(replay)

# Without libFuzzer its entry points are still compiled, and so linted.
add_library(fuzz_main OBJECT main.cc)
target_link_libraries(fuzz_main PUBLIC stave_fuzz_targets)
if(STAVE_FUZZ)
  add_executable(stave-fuzz)
  target_link_libraries(stave-fuzz PRIVATE fuzz_main)
  target_link_options(stave-fuzz PRIVATE -fsanitize=fuzzer)
endif()
