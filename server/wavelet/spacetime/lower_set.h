// Lower sets of pairs of a trial wavelet and a vertex (the paper's I_delta): with each pair, those
// with a parent of its wavelet or of its vertex. A slice is the mesh of one wavelet, and a vector
// on the set is one flat array, slice after slice, of coefficients in the hierarchical basis.
#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <vector>

#include "server/base/workspace.h"
#include "server/wavelet/space/numbering.h"
#include "server/wavelet/space/vertex_set.h"
#include "server/wavelet/time/wavelets.h"

namespace stave {

// Any pairs, with vertices as ranks in any order.
using Pairs = std::map<Wavelet, std::vector<int>>;

class LowerSet {
 public:
  struct Slice {
    Wavelet wavelet;
    VertexSet vertices;
    size_t offset = 0;

    template <class T>
    std::span<T> Of(std::span<T> vector) const {
      return vector.subspan(offset, vertices.size());
    }
  };

  // By level, then index.
  const std::vector<Slice>& slices() const { return slices_; }
  size_t size() const { return size_; }
  const Slice* Find(Wavelet wavelet) const;
  // Empty if the wavelet has no slice.
  std::span<const int> VerticesOf(Wavelet wavelet) const;

  // The pairs that this set lacks to be the smallest lower set with `wanted` too, in order.
  Pairs Missing(Workspace& workspace, const Numbering& numbering, Pairs wanted) const;
  // Takes in the result of Missing.
  void Add(const Workspace& workspace, const Pairs& missing);
  // The same, and gives each of `vectors` zeros for the new pairs.
  void Add(const Workspace& workspace, const Pairs& missing,
           std::span<std::vector<double>> vectors);
  // Follows Numbering::Update.
  void Renumber(const Workspace& workspace, std::span<const int> moved);

  Pairs ToPairs() const;

 private:
  std::vector<Slice> slices_;
  size_t size_ = 0;
};

void Renumber(const Workspace& workspace, std::span<const int> moved, std::span<int> ranks);

// What the enlarged set (the paper's underlined delta) gains if its trial set gains `added`: each
// pair, its descendants in space, and its children in time. GrowBelow must have been called.
Pairs Enlargement(const Workspace& workspace, const Numbering& numbering, const Pairs& added);

// Each pair and its descendants in space alone.
Pairs Deepening(const Workspace& workspace, const Numbering& numbering, const Pairs& pairs);

}  // namespace stave
