// The test space of a lower set (the paper's Y): a slice for each pair of test wavelets, with the
// union of the meshes of the trial wavelets of its level that overlap it.
//
// A vector on it is one flat array, slice after slice, with a lane for each of the two wavelets.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "server/base/workspace.h"
#include "server/wavelet/spacetime/lower_set.h"

namespace stave {

// Where the vertices of a set lie in a larger one.
struct Inclusion {
  int size = 0;
  std::span<const int> positions;  // Empty if the sets are equal.

  // Calls visit(k, position) for the vertices from `begin` to before `end` of the smaller set.
  template <class Visit>
  void ForRange(int begin, int end, const Visit& visit) const {
    if (positions.empty()) {
      for (int k = begin; k < end; ++k) visit(k, k);
    } else {
      for (int k = begin; k < end; ++k) visit(k, positions[k]);
    }
  }
  // Likewise for those whose positions are in that range.
  template <class Visit>
  void ForPositions(int begin, int end, const Visit& visit) const {
    ForRange(Below(begin), Below(end), visit);
  }
  int Below(int position) const {
    if (positions.empty() || position == 0) return position;
    if (position > positions.back()) return size;
    return static_cast<int>(std::ranges::lower_bound(positions, position) - positions.begin());
  }
};

// A task's share of one slice.
struct Piece {
  int slice;
  int begin;
  int end;
};

// Appends the pieces of a slice of `size` vertices.
void CutIntoPieces(int slice, size_t size, std::vector<Piece>& pieces);

class TestSpace {
 public:
  struct Slice {
    Wavelet pair;
    VertexSet vertices;
    size_t offset = 0;
    int parent = -1;
    std::array<int, 2> children = {-1, -1};
    Inclusion in_parent;

    template <class T>
    std::span<T> Of(std::span<T> vector) const {
      return vector.subspan(offset, vertices.size());
    }
  };
  struct Level {
    size_t offset = 0;
    size_t size = 0;
    std::vector<Piece> pieces;
  };

  // A slice also gets the vertices that `extra` has for the trial wavelet of the same name.
  TestSpace(Workspace& workspace, const Numbering& numbering, const LowerSet& trial,
            const LowerSet& extra = {});

  Workspace& workspace() const { return *workspace_; }
  const Numbering& numbering() const { return *numbering_; }
  // By level, then index.
  const std::vector<Slice>& slices() const { return slices_; }
  const std::vector<Level>& levels() const { return levels_; }
  size_t size() const { return size_; }
  int Find(Wavelet pair) const;  // -1 if there is no such slice.

 private:
  Workspace* workspace_;
  const Numbering* numbering_;
  std::vector<Slice> slices_;
  std::vector<Level> levels_;
  size_t size_ = 0;
};

}  // namespace stave
