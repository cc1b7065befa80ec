# cmake -DFILES=A;B -DOUTPUT=assets.cc -P embed.cmake writes the definition of assets.h's FindAsset.

set(body "")
foreach(path ${FILES})
  cmake_path(GET path FILENAME name)
  file(READ ${path} hex HEX)
  file(SIZE ${path} size)
  string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${hex}")
  string(APPEND body "  if (name == \"${name}\") return std::string_view(\"${bytes}\", ${size});\n")
endforeach()
file(WRITE ${OUTPUT} "#include \"client/monitor/assets.h\"

std::optional<std::string_view> stave::client::FindAsset(std::string_view name) {
${body}  return std::nullopt;
}
")
