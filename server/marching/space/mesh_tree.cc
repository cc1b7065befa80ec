#include "server/marching/space/mesh_tree.h"

#include <algorithm>
#include <climits>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/marching/space/basis.h"
#include "server/mesh/initial_cells.h"

namespace stave::marching {
namespace {

struct SideData {
  int condition = -1;
  int contact = -1;
};

// The problem's sides that need a piece, by their keys.
absl::flat_hash_map<int, SideData> SidesInUse(const Problem& problem) {
  absl::flat_hash_map<int, SideData> sides;
  for (const Probe& probe : problem.probes) {
    for (const auto& [cell, opposite] : probe.facets) sides.try_emplace(SideKey(cell, opposite));
  }
  for (const BoundaryFacet& facet : problem.facets) {
    sides[SideKey(facet.cell, facet.opposite)].condition = facet.condition;
  }
  for (const ContactFacet& facet : problem.contact_facets) {
    for (int k = 0; k < 2; ++k) {
      sides[SideKey(facet.cells[k], facet.opposite[k])].contact = facet.contact;
    }
  }
  return sides;
}

// The part of a curved cell whose corners have these barycentric coordinates 1 to d in it.
CurvedSimplex CurvedPart(const CurvedSimplex& whole, const Simplex& reference) {
  const auto at = [&](const Point& p) {
    return whole.At({1 - p[0] - p[1] - p[2], p[0], p[1], p[2]});
  };
  Simplex straight = {reference.size};
  for (int k = 0; k < reference.size; ++k) straight.corners[k] = at(reference.corners[k]);
  CurvedSimplex part(straight);
  for (int a = 1; a < reference.size; ++a) {
    for (int b = 0; b < a; ++b) {
      part.Bend(a, b, at(Midpoint(reference.corners[a], reference.corners[b])));
    }
  }
  return part;
}

class LeafCollector {
 public:
  explicit LeafCollector(const Problem& problem)
      : problem_(problem),
        sides_(SidesInUse(problem)),
        mesh_{problem.dimension, problem.coordinates} {}

  // `shape` has the corners' positions, or for a curved root their coordinates in it.
  void Add(const Cell& cell, const TaggedSimplex& shape, const CurvedSimplex& root, int origin,
           const Corners& root_sides) {
    const int size = cell.dimension + 1;
    Corners order = {0, 1, 2, 3};
    std::ranges::sort(order, {}, [&](int k) { return k < size ? cell.corners[k] : INT_MAX; });
    Piece piece = {.simplex = {size},
                   .cell = mesh_.cell_count++,
                   .origin = origin,
                   .part = problem_.cell_material[origin]};
    for (int k = 0; k < size; ++k) {
      piece.simplex.corners[k] = shape.corners[order[k]];
      piece.vertices[k] = cell.corners[order[k]];
    }
    if (root.is_curved()) Bend(piece, CurvedPart(root, piece.simplex));
    mesh_.pieces.push_back(piece);
    for (int k = 0; k < size; ++k) {
      const int side = cell.RootSide(order[k]);
      if (side >= 0) AddFacet(piece, k, root_sides[side]);
    }
  }

  Mesh& mesh() { return mesh_; }

  Mesh Finish() && {
    absl::flat_hash_map<Corners, int> contacts;
    for (Piece& facet : facets_) {
      if (facet.contact >= 0) {
        const auto [other, is_first] = contacts.try_emplace(facet.vertices, mesh_.piece_count());
        if (!is_first) facet.partner = other->second;
      }
      mesh_.pieces.push_back(facet);
    }
    return std::move(mesh_);
  }

 private:
  void Bend(Piece& piece, const CurvedSimplex& shape) {
    piece.simplex = shape.straight();
    piece.curved = static_cast<int>(mesh_.curved.size());
    mesh_.curved.push_back(shape);
  }

  void AddFacet(const Piece& cell, int opposite, int key) {
    const auto side = sides_.find(key);
    if (side == sides_.end()) return;
    Piece facet = {.simplex = cell.simplex.FacetOpposite(opposite),
                   .cell = cell.cell,
                   .opposite = opposite,
                   .origin = key,
                   .part = side->second.condition,
                   .contact = side->second.contact};
    for (int k = 0; k < facet.simplex.size; ++k) {
      facet.vertices[k] = cell.vertices[k < opposite ? k : k + 1];
    }
    if (cell.curved >= 0) Bend(facet, mesh_.curved[cell.curved].FacetOpposite(opposite));
    facets_.push_back(facet);
  }

  const Problem& problem_;
  absl::flat_hash_map<int, SideData> sides_;
  Mesh mesh_;
  std::vector<Piece> facets_;
};

}  // namespace

// The hierarchy sees periodic twins as one vertex, so that joined sides are refined alike. Its
// positions are then of no use, and each cell's shape comes from its root.
MeshTree::MeshTree(const Problem& problem, GridLines lines)
    : problem_(problem), lines_(std::move(lines)), roots_(RootMesh::Of(problem, lines_)) {
  const int size = problem.dimension + 1;
  std::vector<Corners> joined = roots_.cells;
  if (!problem.twins.empty()) {
    for (Corners& cell : joined) {
      for (int k = 0; k < size; ++k) cell[k] = problem.twins[cell[k]];
    }
  }
  std::vector<Corners> ordered =
      OrderForBisection(problem.dimension, roots_.vertices, joined, roots_.colours);
  for (size_t cell = 0; cell < ordered.size(); ++cell) {
    const Corners corners = roots_.cells[cell];
    const Corners sides = roots_.sides[cell];
    for (int k = 0; k < size; ++k) {
      const auto from = std::ranges::find(joined[cell], ordered[cell][k]) - joined[cell].begin();
      roots_.cells[cell][k] = corners[from];
      roots_.sides[cell][k] = sides[from];
    }
  }
  hierarchy_ = std::make_unique<Hierarchy>(problem.dimension, roots_.vertices, std::move(ordered),
                                           std::vector<uint8_t>());
  SetDegree(2);
}

std::vector<std::array<int, 2>> MeshTree::BisectedEdges() const {
  std::vector<std::array<int, 2>> edges;
  for (int vertex = hierarchy_->root_vertices(); vertex < hierarchy_->vertex_count(); ++vertex) {
    edges.push_back(hierarchy_->edge(vertex));
  }
  return edges;
}

void MeshTree::SetDegree(int degree) { degrees_.assign(hierarchy_->cell_count(), degree); }

void MeshTree::Apply(const Workspace& workspace, std::span<const CellChange> changes) {
  std::vector<CellChange> open;
  for (const CellChange& change : changes) {
    degrees_[change.number] = std::clamp(degrees_[change.number] + change.raise, 2, kMaxDegree);
    if (change.bisections > 0) open.push_back(change);
  }
  for (size_t next = 0; next < open.size(); ++next) {
    workspace.Poll();
    const CellChange change = open[next];
    const int split = hierarchy_->Bisect(change.number);
    for (int half = 0; half < 2 && change.bisections > 1; ++half) {
      open.push_back(
          {hierarchy_->half_of(split, half), 0, static_cast<int16_t>(change.bisections - 1)});
    }
  }
  while (std::ssize(degrees_) < hierarchy_->cell_count()) {
    const int split = (static_cast<int>(degrees_.size()) - hierarchy_->root_cell_count()) / 2;
    degrees_.push_back(degrees_[hierarchy_->split(split).number]);
  }
}

bool MeshTree::Restore(std::span<const std::array<int, 2>> edges, std::vector<uint8_t> degrees) {
  for (const auto& [a, b] : edges) {
    if (!hierarchy_->Replay(a, b)) return false;
  }
  degrees_ = std::move(degrees);
  return std::ssize(degrees_) == hierarchy_->cell_count() &&
         std::ranges::all_of(degrees_, [](int p) { return p >= 2 && p <= kMaxDegree; });
}

Mesh MeshTree::Leaves(const Workspace& workspace) const {
  struct Open {
    int number;
    int generation;
    TaggedSimplex shape;
  };
  const CurvedEdges curved_edges(problem_.curved_edges);
  const auto dimension = static_cast<uint8_t>(problem_.dimension);
  LeafCollector leaves(problem_);
  std::vector<Open> open;
  for (int root = 0; root < hierarchy_->root_cell_count(); ++root) {
    if (root % 1024 == 0) workspace.Poll();
    const CurvedSimplex whole = curved_edges.SimplexOf(roots_.vertices, roots_.cells[root]);
    TaggedSimplex shape = {whole.straight().corners, root, dimension, dimension};
    if (whole.is_curved()) shape.corners = {Point{}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    open.push_back({root, 0, shape});
    while (!open.empty()) {
      const Open next = open.back();
      open.pop_back();
      if (const int split = hierarchy_->split_of(next.number); split >= 0) {
        for (int half = 1; half >= 0; --half) {
          open.push_back(
              {hierarchy_->half_of(split, half), next.generation + 1, Half(next.shape, half)});
        }
        continue;
      }
      leaves.Add(hierarchy_->cell(next.number), next.shape, whole, roots_.origins[root],
                 roots_.sides[root]);
      leaves.mesh().degrees.push_back(degrees_[next.number]);
      leaves.mesh().generations.push_back(next.generation);
      leaves.mesh().numbers.push_back(next.number);
    }
  }
  return std::move(leaves).Finish();
}

}  // namespace stave::marching
