find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(ZLIB REQUIRED)
find_package(httplib CONFIG QUIET)
if(NOT TARGET httplib::httplib) # Debian 12 describes it to pkg-config alone.
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(httplib REQUIRED IMPORTED_TARGET cpp-httplib)
  add_library(httplib::httplib ALIAS PkgConfig::httplib)
endif()

foreach(layer base formats library export http monitor study cli)
  add_subdirectory(${layer})
endforeach()
