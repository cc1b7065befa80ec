# Finds Protocol Buffers. From its version 22 it needs Abseil, which only its own CMake package
# knows. Debian 12 has an earlier one, without that package.
find_package(Protobuf CONFIG QUIET)
if(NOT Protobuf_FOUND)
  find_package(Protobuf MODULE REQUIRED)
endif()
