include(ChartJs.cmake)

file(GLOB assets CONFIGURE_DEPENDS page/*)
list(APPEND assets ${STAVE_CHART_JS})
add_custom_command(
  OUTPUT assets.cc
  COMMAND ${CMAKE_COMMAND} "-DFILES=${assets}" -DOUTPUT=assets.cc
          -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS ${assets} embed.cmake
  COMMENT "Embedding the monitor's page"
  VERBATIM)

stave_library(monitor LINKS stave_client_library stave_client_http)
target_sources(stave_monitor PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/assets.cc)
target_compile_options(stave_monitor PRIVATE -O1)
