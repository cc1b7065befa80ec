find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(ZLIB REQUIRED)

foreach(layer base formats library export monitor cli)
  add_subdirectory(${layer})
endforeach()
