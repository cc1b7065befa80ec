#include "client/formats/gmsh_mesh.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <span>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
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
    for (const int64_t node : block.nodes) {
      if (!file.nodes.contains(node)) {
        return BadInput("an element has the node ", node, ", which $Nodes does not list");
      }
    }
    memberships += block.nodes.size() / block.type.nodes * block.type.corners * block.groups.size();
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
    if (block.type.dimension != dimension) continue;
    for (const int64_t node : block.nodes) {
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
        if ((block.type.dimension == dimension_) == cells) AddBlock(block);
      }
    }
    // The other nodes come last, so that the corners have the same numbers in every order.
    for (const GmshBlock& block : file_.blocks) {
      if (block.type.dimension == dimension_ && dimension_ > 1) AddEdgeNodes(block);
    }
    AddPairs();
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
  using Position = std::array<double, 3>;

  void AddBlock(const GmshBlock& block) {
    const GmshType& type = block.type;
    for (size_t start = 0; start < block.nodes.size(); start += type.nodes) {
      const auto nodes = std::span(block.nodes).subspan(start, type.corners);
      const int cell = type.dimension == dimension_ ? Cell(nodes) : -1;
      for (const int tag : block.groups) {
        v1::Group& group = groups_[{type.dimension, tag}];
        if (cell >= 0) {
          group.add_cells(cell);
        } else if (nodes.size() == 4) {
          for (const int k : {0, 1, 2, 0, 2, 3}) group.add_corners(Vertex(nodes[k]));
        } else {
          for (const int64_t node : nodes) group.add_corners(Vertex(node));
        }
      }
    }
  }

  // Version 2 writes an element once for each of its groups; it is still one cell.
  int Cell(std::span<const int64_t> nodes) {
    std::array<int, 8> key = {-1, -1, -1, -1, -1, -1, -1, -1};
    std::ranges::transform(nodes, key.begin(), [&](int64_t node) { return Vertex(node); });
    const std::array<int, 8> corners = key;
    std::ranges::sort(key);
    const auto [entry, fresh] = cells_.try_emplace(key, mesh_.corner_counts_size());
    if (fresh) {
      mesh_.mutable_corners()->Add(corners.begin(), corners.begin() + nodes.size());
      mesh_.add_corner_counts(static_cast<int>(nodes.size()));
    }
    return entry->second;
  }

  void AddEdgeNodes(const GmshBlock& block) {
    const GmshType& type = block.type;
    for (size_t start = 0; type.order > 1 && start < block.nodes.size(); start += type.nodes) {
      const auto nodes = std::span(block.nodes).subspan(start, type.nodes);
      std::span<const int64_t> rest = nodes.subspan(type.corners);
      bool curved = false;
      for (const auto& [a, b] : type.edges) {
        const Position middle = MiddleOf(nodes[a], rest.first(type.order - 1), nodes[b]);
        rest = rest.subspan(type.order - 1);
        const bool bent = IsOffCentre(middle, {nodes[a], nodes[b]});
        // One node, however straight its edge, tells the server that flat sides are meant.
        if (bent || mesh_.edge_nodes().empty()) AddEdgeNode(nodes[a], nodes[b], middle);
        curved |= bent;
      }
      for (const auto& [a, b, c, d] : type.faces) {
        const Position& centre = file_.nodes.at(rest.front());
        rest = rest.subspan(1);
        if (curved || IsOffCentre(centre, {nodes[a], nodes[b], nodes[c], nodes[d]})) {
          AddEdgeNode(nodes[a], nodes[c], centre);
        }
      }
    }
  }

  // Halfway along the polynomial through an edge's nodes. Their weights are symmetric, so the
  // direction in which the inner ones run does not matter.
  Position MiddleOf(int64_t from, std::span<const int64_t> inner, int64_t to) const {
    const int order = static_cast<int>(inner.size()) + 1;
    Position middle = {};
    for (int k = 0; k <= order; ++k) {
      double weight = 1;
      for (int j = 0; j <= order; ++j) weight *= j == k ? 1 : (order / 2.0 - j) / (k - j);
      const Position& node = file_.nodes.at(k == 0 ? from : k == order ? to : inner[k - 1]);
      for (int axis = 0; axis < 3; ++axis) middle[axis] += weight * node[axis];
    }
    return middle;
  }

  bool IsOffCentre(const Position& point, std::initializer_list<int64_t> corners) const {
    double size = 0;
    Position offset = {};
    for (const int64_t corner : corners) {
      for (int axis = 0; axis < dimension_; ++axis) {
        const double reach = file_.nodes.at(corner)[axis] - point[axis];
        offset[axis] += reach;
        size = std::max(size, std::abs(reach));
      }
    }
    return std::hypot(offset[0], offset[1], offset[2]) > 1e-8 * size;
  }

  void AddEdgeNode(int64_t from, int64_t to, const Position& middle) {
    const int a = Vertex(from);
    const int b = Vertex(to);
    if (!edges_.insert({std::min(a, b), std::max(a, b)}).second) return;
    for (const int vertex : {a, b, NewVertex(middle)}) mesh_.add_edge_nodes(vertex);
  }

  void AddPairs() {
    for (const auto& [image, original] : file_.pairs) {
      if (!vertices_.contains(image) || !vertices_.contains(original)) continue;
      mesh_.add_periodic_pairs(Vertex(image));
      mesh_.add_periodic_pairs(Vertex(original));
    }
  }

  int NewVertex(const Position& position) {
    mesh_.mutable_coordinates()->Add(position.begin(), position.begin() + dimension_);
    return mesh_.coordinates_size() / dimension_ - 1;
  }

  int Vertex(int64_t node) {
    const auto [entry, fresh] = vertices_.try_emplace(node);
    if (fresh) entry->second = NewVertex(file_.nodes.at(node));
    return entry->second;
  }

  const GmshFile& file_;
  int dimension_;
  absl::flat_hash_map<int64_t, int> vertices_;
  absl::flat_hash_map<std::array<int, 8>, int> cells_;
  absl::flat_hash_set<std::array<int, 2>> edges_;  // Those that have their node.
  std::map<GmshFile::Key, v1::Group> groups_;
  v1::Mesh mesh_;
};

std::vector<std::string> MeshWarnings(const GmshFile& file) {
  std::vector<std::string> warnings;
  if (file.periodic) {
    warnings.emplace_back(
        "the $Periodic section is not honoured: periodic sides are insulated, "
        "unless a boundary entry covers them; to join them, set `periodic = true` under [domain]");
  }
  if (std::ranges::any_of(file.blocks, [](const GmshBlock& b) { return b.type.order > 2; })) {
    warnings.emplace_back(
        "cells of an order above 2 are taken as of order 2: each edge is the parabola through its "
        "ends and its middle");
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

absl::StatusOr<ImportedMesh> ParseGmshMesh(absl::string_view bytes, bool periodic) {
  const GmshFile file = STAVE_TRY(ParseGmshFile(bytes, periodic));
  int dimension = 0;
  for (const GmshBlock& block : file.blocks) dimension = std::max(dimension, block.type.dimension);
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
