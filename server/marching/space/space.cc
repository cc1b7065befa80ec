#include "server/marching/space/space.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/marching/space/basis.h"

namespace stave::marching {
namespace {

// A facet's entity as one of its cell's.
int InCell(int entity, int opposite) {
  if (opposite < 0) return entity;
  const int below = (1 << opposite) - 1;
  return (entity & below) | ((entity & ~below) << 1);
}

int DimensionOf(int entity) {
  return (entity & 1) + ((entity >> 1) & 1) + ((entity >> 2) & 1) + (entity >> 3) - 1;
}

// Numbers the vertices, edges, faces and cells. Two cells share an entity only if a chain of
// facets around it joins them, and none of those is a contact.
class Entities {
 public:
  Entities(const Workspace& workspace, const Mesh& mesh)
      : stride_(2 << mesh.dimension), ids_(static_cast<size_t>(mesh.cell_count) * stride_) {
    std::iota(ids_.begin(), ids_.end(), 0);
    std::vector<uint8_t> contacts(mesh.cell_count);
    for (const Piece& piece : mesh.pieces) {
      if (piece.contact >= 0) contacts[piece.cell] |= 1 << piece.opposite;
    }
    absl::flat_hash_map<std::array<int, kMaxDimension>, std::pair<int, int>> unmatched;
    for (int cell = 0; cell < mesh.cell_count; ++cell) {
      if (cell % 1024 == 0) workspace.Poll();
      for (int corner = 0; corner <= mesh.dimension; ++corner) {
        if (((contacts[cell] >> corner) & 1) != 0) continue;
        std::array<int, kMaxDimension> facet = {};
        for (int k = 0; k < mesh.dimension; ++k) {
          facet[k] = mesh.pieces[cell].vertices[k < corner ? k : k + 1];
        }
        const auto [other, is_first] = unmatched.try_emplace(facet, cell, corner);
        if (is_first) continue;
        Join(cell, corner, other->second.first, other->second.second);
        unmatched.erase(other);
      }
    }
    // Each entry points to an earlier one, or is the first of its entity.
    for (size_t k = 0; k < ids_.size(); ++k) {
      if (k % stride_ == 0) continue;
      if (std::cmp_equal(ids_[k], k)) {
        ids_[k] = count();
        firsts_.push_back(static_cast<int>(k));
      } else {
        ids_[k] = ids_[ids_[k]];
      }
    }
  }

  int count() const { return static_cast<int>(firsts_.size()); }
  int Of(const Piece& piece, int entity) const {
    return ids_[piece.cell * stride_ + InCell(entity, piece.opposite)];
  }
  // A cell that has this entity, and its corners there.
  int cell(int id) const { return firsts_[id] / stride_; }
  int corners(int id) const { return firsts_[id] % stride_; }

 private:
  int Root(int k) {
    while (ids_[k] != k) k = ids_[k] = ids_[ids_[k]];
    return k;
  }

  void Join(int cell, int corner, int other, int other_corner) {
    for (int entity = 1; entity < stride_ / 2; ++entity) {
      const int a = Root(cell * stride_ + InCell(entity, corner));
      const int b = Root(other * stride_ + InCell(entity, other_corner));
      ids_[std::max(a, b)] = std::min(a, b);
    }
  }

  int stride_;
  std::vector<int> ids_;
  std::vector<int> firsts_;
};

}  // namespace

Space::Space(const Workspace& workspace, const Mesh& mesh) : mesh_(&mesh) {
  const Entities entities(workspace, mesh);
  std::vector<uint8_t> degrees(entities.count(), 1);
  for (int cell = 0; cell < mesh.cell_count; ++cell) {
    for (int entity = 1; entity < 2 << mesh.dimension; ++entity) {
      if (DimensionOf(entity) == 0) continue;
      uint8_t& degree = degrees[entities.Of(mesh.pieces[cell], entity)];
      degree = std::max<int>(degree, mesh.degrees[cell]);
    }
  }

  // Per entity: its first unknown in the lower space, and its first one beyond that.
  std::vector<std::array<int, 2>> firsts(entities.count());
  const auto add = [&](int id, int block, int count) {
    firsts[id][block] = size();
    if (count == 0) return;
    Corners anchor = {-1, -1, -1, -1};
    for (int k = 0, n = 0; k <= mesh.dimension; ++k) {
      if (((entities.corners(id) >> k) & 1) == 0) continue;
      anchor[n++] = firsts[entities.Of(mesh.pieces[entities.cell(id)], 1 << k)][0];
    }
    anchors_.insert(anchors_.end(), count, anchor);
  };
  const auto lower_count = [&](int id) {
    return EntityFunctionCount(DimensionOf(entities.corners(id)), degrees[id] - 1);
  };
  for (int id = 0; id < entities.count(); ++id) {
    if (degrees[id] > 1) continue;
    add(id, 0, 1);
    const int corner = std::countr_zero(static_cast<unsigned>(entities.corners(id)));
    positions_.push_back(mesh.pieces[entities.cell(id)].simplex.corners[corner]);
  }
  for (int id = 0; id < entities.count(); ++id) {
    if (degrees[id] > 1) add(id, 0, lower_count(id));
  }
  lower_size_ = size();
  for (int id = 0; id < entities.count(); ++id) {
    if (degrees[id] == 1) continue;
    add(id, 1,
        EntityFunctionCount(DimensionOf(entities.corners(id)), degrees[id]) - lower_count(id));
  }

  for (const Piece& piece : mesh.pieces) {
    uint8_t degree = 1;
    for (int entity = 1; entity < 2 << piece.dimension(); ++entity) {
      degree = std::max(degree, degrees[entities.Of(piece, entity)]);
    }
    if (piece.partner >= 0)
      degrees_[piece.partner] = degree = std::max(degree, degrees_[piece.partner]);
    degrees_.push_back(degree);
  }
  for (int number = 0; number < mesh.piece_count(); ++number) {
    const Piece& piece = mesh.pieces[number];
    for (const auto [entity, index] : ShapeFunctions(piece.dimension(), degrees_[number])) {
      const int id = entities.Of(piece, entity);
      const int dimension = DimensionOf(entity);
      const int lower = EntityFunctionCount(dimension, degrees[id] - 1);
      if (index < lower) {
        dofs_.push_back(firsts[id][0] + index);
      } else {
        const bool present = index < EntityFunctionCount(dimension, degrees[id]);
        dofs_.push_back(present ? firsts[id][1] + index - lower : -1);
      }
    }
    begin_.push_back(std::ssize(dofs_));
  }
}

Space Space::Lower() const {
  Space lower;
  lower.mesh_ = mesh_;
  lower.positions_ = positions_;
  lower.anchors_.assign(anchors_.begin(), anchors_.begin() + lower_size_);
  for (int piece = 0; piece < mesh_->piece_count(); ++piece) {
    const int degree = lower.degrees_.emplace_back(std::max(1, degrees_[piece] - 1));
    const int count = FunctionCount(mesh_->pieces[piece].dimension(), degree);
    for (const int dof : dofs(piece).first(count)) {
      lower.dofs_.push_back(dof < lower_size_ ? dof : -1);
    }
    lower.begin_.push_back(std::ssize(lower.dofs_));
  }
  return lower;
}

DenseVector Space::Ones() const {
  DenseVector ones = DenseVector::Zero(size());
  ones.head(vertex_count()).setOnes();
  return ones;
}

SparseVector Space::ValueAt(const Place& place) const {
  const std::span<const int> unknowns = dofs(place.cell);
  std::vector<double> values(unknowns.size());
  EvaluateBasis(mesh_->dimension, degree(place.cell), place.weights, values.data());
  SparseVector form;
  for (size_t k = 0; k < unknowns.size(); ++k) {
    if (unknowns[k] >= 0 && values[k] != 0) form.Append(unknowns[k], values[k]);
  }
  return form;
}

void Space::Gather(int piece, const DenseVector& u, double* local) const {
  for (const int dof : dofs(piece)) *local++ = dof >= 0 && dof < u.size() ? u[dof] : 0;
}

}  // namespace stave::marching
