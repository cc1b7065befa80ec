#include "client/formats/domain_entry.h"

#include <algorithm>
#include <array>
#include <optional>

#include "client/formats/entry_values.h"
#include "client/formats/gmsh_mesh.h"

namespace stave::client {
namespace {

void ReadVertices(const Entry& entry, v1::Mesh* mesh) {
  for (const Entry& vertex : entry.List()) {
    const int count = static_cast<int>(vertex.List().size());
    if (mesh->dimension() == 0) mesh->set_dimension(count);
    if (count != mesh->dimension()) {
      vertex.Fail(
          absl::StrCat("has ", count, " coordinates, but the first has ", mesh->dimension()));
    }
    AddNumbers(vertex, mesh->mutable_coordinates(), mesh->mutable_coordinate_formulas());
  }
}

void ReadCells(const Entry& entry, v1::Mesh* mesh) {
  for (const Entry& cell : entry.List()) {
    if (!cell.is(TomlNode::Kind::kArray)) cell.Fail("must be a list of vertex numbers");
    const std::vector<Entry> corners = cell.List();
    for (const Entry& corner : corners) mesh->add_corners(corner.Int());
    mesh->add_corner_counts(static_cast<int>(corners.size()));
  }
}

void ReadMesh(const Entry& entry, const FileSource& source, ProblemFile& file) {
  ImportedMesh imported = Import(entry, source, [&](absl::string_view bytes) {
    return ParseGmshMesh(bytes, file.problem.domain().periodic());
  });
  *file.problem.mutable_domain()->mutable_mesh() = std::move(imported.mesh);
  for (const std::string& warning : imported.warnings) {
    file.warnings.push_back(absl::StrCat(entry.String(), ": ", warning));
  }
}

}  // namespace

void ReadDomainEntry(const Entry& entry, const FileSource& source, ProblemFile& file) {
  v1::Domain* out = file.problem.mutable_domain();
  const auto coordinates = [&](const Entry& e) {
    out->set_coordinates(static_cast<v1::Domain::Coordinates>(
        v1::Domain::CARTESIAN + e.Choice({"cartesian", "cylindrical", "spherical"})));
  };
  const auto scale = [&](const Entry& e) {
    e.is_formula() ? out->set_scale_formula(e.String()) : out->set_scale(e.Number());
  };
  const bool grid = entry.has("x") || entry.has("y") || entry.has("z");
  const bool listed = entry.has("vertices") || entry.has("cells");
  const auto forms = std::ranges::count(std::array{grid, listed, entry.has("mesh")}, true);
  constexpr char kOneForm[] =
      "needs exactly one of: grid lines (x, y, z); mesh; vertices with cells";
  if (forms > 1) entry.Fail(kOneForm);
  std::optional<Entry> mesh;  // It is read last, since `periodic` says how.
  entry.Read({
      {"x", [&](const Entry& e) { AddNumbers(e, out->mutable_x(), out->mutable_x_formulas()); }},
      {"y", [&](const Entry& e) { AddNumbers(e, out->mutable_y(), out->mutable_y_formulas()); }},
      {"z", [&](const Entry& e) { AddNumbers(e, out->mutable_z(), out->mutable_z_formulas()); }},
      {"mesh", [&](const Entry& e) { mesh = e; }},
      {"vertices", [&](const Entry& e) { ReadVertices(e, out->mutable_mesh()); }},
      {"cells", [&](const Entry& e) { ReadCells(e, out->mutable_mesh()); }},
      {"scale", scale},
      {"coordinates", coordinates},
      {"periodic", [&](const Entry& e) { out->set_periodic(e.Boolean()); }},
  });
  if (forms == 0 || entry.has("vertices") != entry.has("cells")) entry.Fail(kOneForm);
  if (mesh) ReadMesh(*mesh, source, file);
}

}  // namespace stave::client
