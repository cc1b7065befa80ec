// The order in which the sweeps visit vertices: by generation, and within one along a
// space-filling curve. Ancestors come first, and neighbours are near each other in memory.
//
// A vertex's place in this order is its rank; its number in the hierarchy is its id. Ranks shift
// as the hierarchy grows, but two vertices never trade places. An initial vertex's rank is its id.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "server/base/stable_array.h"
#include "server/base/workspace.h"
#include "server/mesh/hierarchy.h"

namespace stave {

// Up to two dimensions all stars are padded to this size, by repeating their last vertex.
inline constexpr int kPlanarStar = 4;

class Numbering {
 public:
  explicit Numbering(const Hierarchy& hierarchy);

  // Takes in the hierarchy's new vertices. Returns the new rank for each old one, in memory of
  // the workspace; nothing if there is no change.
  std::span<const int> Update(Workspace& workspace);

  const Hierarchy& hierarchy() const { return *hierarchy_; }
  int size() const { return static_cast<int>(id_.size()); }
  int roots() const { return hierarchy_->root_vertices(); }
  bool planar() const { return planar_; }
  int64_t bytes() const;

  int id(int rank) const { return id_[rank]; }
  int rank(int id) const { return rank_[id]; }
  // The position along the curve.
  uint32_t key(int rank) const { return key_[rank]; }
  // The first rank of each generation, and then the size.
  std::span<const int> generation_begin() const { return generation_begin_; }
  int GenerationOf(int rank) const;
  // In ranks. Not for an initial vertex.
  std::span<const int> star(int rank) const {
    if (planar_) return {star_.data() + size_t{kPlanarStar} * rank, kPlanarStar};
    return {star_.data() + star_begin_[rank], star_.data() + star_begin_[rank + 1]};
  }

 private:
  struct Newcomer {
    uint64_t place;  // The generation, then the key.
    int id;
  };

  uint32_t KeyAt(const Point& position) const;
  void SortNewcomers(Workspace& workspace, std::span<Newcomer> newcomers) const;
  void Merge(std::span<const Newcomer> newcomers, std::span<int> moved);
  void RewriteStars(Workspace& workspace, std::span<const int> moved);

  const Hierarchy* hierarchy_;
  bool planar_;
  Point low_ = {};
  double extent_ = 0;
  StableArray<int> id_;
  StableArray<int> rank_;
  StableArray<uint32_t> key_;
  StableArray<int> star_;
  StableArray<int64_t> star_begin_;
  std::vector<int> generation_begin_;
};

}  // namespace stave
