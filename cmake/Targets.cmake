# Compiler settings, and the two kinds of target that the project has.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0) # With CMAKE_UNITY_BUILD, a whole target is compiled as one file.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_compile_options(-Wall -Wextra -Wno-psabi -Wno-missing-field-initializers -fno-math-errno)
if(CMAKE_UNITY_BUILD AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  add_compile_options(-Wno-subobject-linkage) # It takes the included sources for headers.
endif()

# stave_library(NAME [LINKS ...]) builds every .cc file of this folder, but main.cc, as stave_NAME.
# A target sees the headers of its own folder and of what it links, and no others: each has a
# private include root that holds one link to its folder. So a wrong include fails the build.
function(stave_library name)
  cmake_parse_arguments(arg "" "" "LINKS" ${ARGN})
  file(GLOB sources CONFIGURE_DEPENDS *.cc)
  list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
  file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
  set(root ${PROJECT_BINARY_DIR}/include/${name})
  cmake_path(GET folder PARENT_PATH above)
  file(MAKE_DIRECTORY ${root}/${above})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/${folder} SYMBOLIC)
  if(sources)
    add_library(stave_${name} STATIC ${sources})
    set(scope PUBLIC)
  else()
    add_library(stave_${name} INTERFACE)
    set(scope INTERFACE)
  endif()
  target_include_directories(stave_${name} ${scope}
    $<BUILD_INTERFACE:${root}> $<INSTALL_INTERFACE:include/stave>)
  target_compile_features(stave_${name} ${scope} cxx_std_20)
  target_link_libraries(stave_${name} ${scope} ${arg_LINKS})
endfunction()

# Appends the target, and all of ours that it links, to the list called `result`.
function(stave_collect result target)
  if(NOT target MATCHES "^stave_" OR target IN_LIST ${result})
    return()
  endif()
  list(APPEND ${result} ${target})
  get_target_property(links ${target} INTERFACE_LINK_LIBRARIES)
  foreach(link ${links})
    stave_collect(${result} ${link})
  endforeach()
  set(${result} ${${result}} PARENT_SCOPE)
endfunction()

# stave_test(NAME [LINKS ...]) builds every .cc file of this folder as one GoogleTest program.
function(stave_test name)
  cmake_parse_arguments(arg "" "" "LINKS" ${ARGN})
  file(GLOB sources CONFIGURE_DEPENDS *.cc)
  add_executable(${name}_test ${sources})
  set_target_properties(${name}_test PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  target_include_directories(${name}_test PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(${name}_test PRIVATE -O1)
  target_link_libraries(${name}_test PRIVATE ${arg_LINKS} GTest::gmock GTest::gtest_main)
  add_test(NAME ${name} COMMAND ${name}_test --gtest_brief=1
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
endfunction()
