stave_library(cli LINKS stave_client_study stave_monitor CLI11::CLI11 nlohmann_json::nlohmann_json)
target_compile_options(stave_cli PRIVATE -O1)
set_source_files_properties(arguments.cc PROPERTIES
  COMPILE_DEFINITIONS STAVE_VERSION="${PROJECT_VERSION}")

add_executable(stave main.cc)
target_link_libraries(stave PRIVATE stave_cli)
