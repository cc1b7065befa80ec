// A Gmsh file as the mesh of a problem.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "stave/v1/problem.pb.h"

namespace stave::client {

struct ImportedMesh {
  v1::Mesh mesh;
  std::vector<std::string> warnings;  // What the file has that the mesh does not.
};

// The cells are the elements of the highest dimension; other elements count only as members of
// groups. The mesh has the file's periodic pairs if `periodic` asks for them. The geometry is left
// for the server to check. An error is INVALID_ARGUMENT.
absl::StatusOr<ImportedMesh> ParseGmshMesh(absl::string_view bytes, bool periodic = false);

}  // namespace stave::client
