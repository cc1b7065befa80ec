# What `cmake --install` and `cpack` deliver. The component `runtime` has the programs and the
# manual; `development` has the libraries, their headers and the CMake package.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/Stave)

# Installs Stave::NAME, which links the given libraries, with just the given headers.
function(stave_install_library name)
  cmake_parse_arguments(arg "" "" "LINKS;HEADERS" ${ARGN})
  add_library(stave_all_${name} INTERFACE)
  add_library(Stave::${name} ALIAS stave_all_${name})
  set_target_properties(stave_all_${name} PROPERTIES EXPORT_NAME ${name})
  target_link_libraries(stave_all_${name} INTERFACE ${arg_LINKS})
  set(targets "")
  stave_collect(targets stave_all_${name})
  install(TARGETS ${targets} EXPORT ${name} COMPONENT development)
  install(EXPORT ${name} NAMESPACE Stave:: DESTINATION ${package_dir} COMPONENT development)
  foreach(header ${arg_HEADERS})
    cmake_path(GET header PARENT_PATH folder)
    install(FILES ${header} DESTINATION include/stave/${folder} COMPONENT development)
  endforeach()
endfunction()

stave_install_library(engine
  LINKS stave_adapt
  HEADERS server/adapt/options.h server/adapt/report.h server/adapt/solution.h
          server/adapt/solver.h server/base/point.h server/formula/formula.h
          server/formula/table_rows.h server/method/expansion.h server/method/field.h
          server/method/goal.h
          server/method/options.h server/method/report.h server/problem/description.h
          server/problem/formula.h server/problem/functional.h server/problem/problem.h
          server/problem/term.h)

if(STAVE_SERVICE)
  stave_install_library(client
    LINKS stave_client_export stave_client_formats
    HEADERS client/export/export.h client/formats/gmsh_mesh.h client/formats/problem_file.h
            client/library/client.h client/library/private_server.h)
  install(DIRECTORY ${PROJECT_BINARY_DIR}/proto/stave/v1 proto/stave/v1
    DESTINATION include/stave COMPONENT development
    FILES_MATCHING PATTERN *.h PATTERN *.proto)
  foreach(program stave stave-server)
    if(TARGET ${program})
      install(TARGETS ${program} COMPONENT runtime)
    endif()
  endforeach()
endif()

install(FILES LICENSE NOTICE.md README.md DESTINATION share/doc/stave COMPONENT runtime OPTIONAL)
install(DIRECTORY deploy docs examples DESTINATION share/doc/stave COMPONENT runtime OPTIONAL
  PATTERN secrets EXCLUDE)

# The terms of the libraries whose code is inside the programs, as Debian states them.
foreach(package libabsl-dev libc-ares-dev libcli11-dev libeigen3-dev libgrpc-dev libjs-chart.js
                libprotobuf-dev libre2-dev nlohmann-json3-dev)
  if(EXISTS /usr/share/doc/${package}/copyright AND NOT DEFINED ENV{CONDA_PREFIX})
    file(REAL_PATH /usr/share/doc/${package}/copyright terms)
    install(FILES ${terms} DESTINATION share/doc/stave/licences RENAME ${package} COMPONENT runtime)
  endif()
endforeach()

write_basic_package_version_file(StaveConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/Protobuf.cmake cmake/StaveConfig.cmake
  ${PROJECT_BINARY_DIR}/StaveConfigVersion.cmake
  DESTINATION ${package_dir} COMPONENT development)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME stave)
set(CPACK_PACKAGE_CONTACT "The Stave project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Heat conduction solver with error bars")
set(CPACK_PACKAGE_DESCRIPTION
  "An adaptive solver for heat conduction: the command line, the gRPC server,\n"
  "and the C++ libraries.")
string(CONCAT CPACK_PACKAGE_DESCRIPTION ${CPACK_PACKAGE_DESCRIPTION})
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gmsh, paraview")
set(CPACK_STRIP_FILES ON)
include(CPack)
