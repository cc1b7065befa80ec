#include "client/formats/gmsh_mesh.h"

#include <algorithm>
#include <array>
#include <limits>
#include <map>
#include <span>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/match.h"
#include "client/base/errors.h"
#include "client/base/text.h"
#include "client/base/try.h"
#include "client/formats/gmsh_file.h"

namespace stave::client {
namespace {

absl::Status CheckElements(const GmshFile& file) {
  constexpr size_t kMaxMemberships = 100'000'000;
  size_t memberships = 0;
  for (const GmshBlock& block : file.blocks) {
    if (block.shape.corners > 4) {
      return BadInput("has ", block.shape.plural,
                      ", but a 3D mesh must be all tetrahedra; mesh it again without Recombine");
    }
    for (const int64_t node : block.corners) {
      if (!file.nodes.contains(node)) {
        return BadInput("an element has the node ", node, ", which $Nodes does not list");
      }
    }
    memberships += block.corners.size() * block.groups.size();
  }
  if (memberships <= kMaxMemberships) return absl::OkStatus();
  return BadInput("its groups have more than the limit of ", kMaxMemberships, " corners in all");
}

// A mesh of fewer than three dimensions must not extend along the axes that are dropped.
absl::Status CheckFlat(const GmshFile& file, int dimension) {
  constexpr double kHuge = std::numeric_limits<double>::max();
  std::array<double, 3> low = {kHuge, kHuge, kHuge};
  std::array<double, 3> high = {-kHuge, -kHuge, -kHuge};
  for (const GmshBlock& block : file.blocks) {
    if (block.shape.dimension != dimension) continue;
    for (const int64_t node : block.corners) {
      for (int axis = 0; axis < 3; ++axis) {
        low[axis] = std::min(low[axis], file.nodes.at(node)[axis]);
        high[axis] = std::max(high[axis], file.nodes.at(node)[axis]);
      }
    }
  }
  double kept = 0;
  double dropped = 0;
  for (int axis = 0; axis < 3; ++axis) {
    double& extent = axis < dimension ? kept : dropped;
    extent = std::max(extent, high[axis] - low[axis]);
  }
  if (dropped <= 1e-6 * kept) return absl::OkStatus();
  if (dimension == 1) {
    return BadInput(
        "has only lines, which do not lie along the x axis; mesh the surface that they "
        "bound with `gmsh -2`, and put it in a Physical Surface so that it is saved");
  }
  return BadInput(
      "is a curved or tilted surface in 3D, but a 2D mesh must be parallel to the "
      "x-y plane; turn a flat part into that plane, or mesh the volume with `gmsh -3` "
      "and put it in a Physical Volume so that it is saved");
}

class MeshBuilder {
 public:
  MeshBuilder(const GmshFile& file, int dimension) : file_(file), dimension_(dimension) {}

  v1::Mesh Build() && {
    mesh_.set_dimension(dimension_);
    for (const auto& [key, name] : file_.group_names) {
      if (key.first >= 0 && key.first <= dimension_) groups_[key].set_name(name);
    }
    // The cells go first, so that stray elements do not change the numbers of their vertices.
    for (const bool cells : {true, false}) {
      for (const GmshBlock& block : file_.blocks) {
        if ((block.shape.dimension == dimension_) == cells) AddBlock(block);
      }
    }
    const auto simplex = [&](int count) { return count == dimension_ + 1; };
    if (std::ranges::all_of(mesh_.corner_counts(), simplex)) mesh_.clear_corner_counts();
    for (auto& [key, group] : groups_) {
      group.set_dimension(key.first);
      group.set_tag(key.second);
      auto& cells = *group.mutable_cells();
      std::sort(cells.begin(), cells.end());
      cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
      *mesh_.add_groups() = std::move(group);
    }
    return std::move(mesh_);
  }

 private:
  void AddBlock(const GmshBlock& block) {
    const GmshShape& shape = block.shape;
    if (shape.dimension < dimension_ && shape.corners > shape.dimension + 1) return;  // No facet.
    for (size_t start = 0; start < block.corners.size(); start += shape.corners) {
      const auto nodes = std::span(block.corners).subspan(start, shape.corners);
      const int cell = shape.dimension == dimension_ ? Cell(nodes) : -1;
      for (const int tag : block.groups) {
        v1::Group& group = groups_[{shape.dimension, tag}];
        if (cell >= 0) {
          group.add_cells(cell);
        } else {
          for (const int64_t node : nodes) group.add_corners(Vertex(node));
        }
      }
    }
  }

  // Version 2 writes an element once for each of its groups; it is still one cell.
  int Cell(std::span<const int64_t> nodes) {
    std::array<int, 4> key = {-1, -1, -1, -1};
    std::ranges::transform(nodes, key.begin(), [&](int64_t node) { return Vertex(node); });
    const std::array<int, 4> corners = key;
    std::ranges::sort(key);
    const auto [entry, fresh] = cells_.try_emplace(key, mesh_.corner_counts_size());
    if (fresh) {
      mesh_.mutable_corners()->Add(corners.begin(), corners.begin() + nodes.size());
      mesh_.add_corner_counts(static_cast<int>(nodes.size()));
    }
    return entry->second;
  }

  int Vertex(int64_t node) {
    const auto [entry, fresh] = vertices_.try_emplace(node, static_cast<int>(vertices_.size()));
    if (fresh) {
      const std::array<double, 3>& position = file_.nodes.at(node);
      mesh_.mutable_coordinates()->Add(position.begin(), position.begin() + dimension_);
    }
    return entry->second;
  }

  const GmshFile& file_;
  int dimension_;
  absl::flat_hash_map<int64_t, int> vertices_;
  absl::flat_hash_map<std::array<int, 4>, int> cells_;
  std::map<GmshFile::Key, v1::Group> groups_;
  v1::Mesh mesh_;
};

std::vector<std::string> MeshWarnings(const GmshFile& file) {
  std::vector<std::string> warnings;
  if (file.periodic) {
    warnings.emplace_back(
        "the $Periodic section is not honoured: periodic sides are insulated, "
        "unless a boundary entry covers them");
  }
  if (std::ranges::any_of(file.blocks, &GmshBlock::curved)) {
    warnings.emplace_back("higher-order cells are taken by their corners, with straight edges");
  }
  for (const auto& [key, name] : file.group_names) {
    if (absl::StrContains(name, kUnknownCharacter)) {
      warnings.push_back(absl::StrCat("the name ", Quoted(name),
                                      " is not UTF-8; pick that group "
                                      "by its tag, ",
                                      key.second));
    }
  }
  return warnings;
}

}  // namespace

absl::StatusOr<ImportedMesh> ParseGmshMesh(absl::string_view bytes) {
  const GmshFile file = STAVE_TRY(ParseGmshFile(bytes));
  int dimension = 0;
  for (const GmshBlock& block : file.blocks) dimension = std::max(dimension, block.shape.dimension);
  if (dimension == 0) {
    return BadInput(
        "has no cells; mesh it with `gmsh -2` or `gmsh -3`, and if it has physical "
        "groups, put the body in one, since Gmsh saves nothing else");
  }
  STAVE_TRY(CheckElements(file));
  STAVE_TRY(CheckFlat(file, dimension));
  return ImportedMesh{MeshBuilder(file, dimension).Build(), MeshWarnings(file)};
}

}  // namespace stave::client
