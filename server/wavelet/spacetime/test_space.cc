#include "server/wavelet/spacetime/test_space.h"

#include <cassert>

#include "server/base/parallel.h"

namespace stave {

void CutIntoPieces(int slice, size_t size, std::vector<Piece>& pieces) {
  for (size_t begin = 0; begin < size; begin += kChunk) {
    pieces.push_back(
        {slice, static_cast<int>(begin), static_cast<int>(std::min(size, begin + kChunk))});
  }
}

TestSpace::TestSpace(Workspace& workspace, const Numbering& numbering, const LowerSet& trial,
                     const LowerSet& extra)
    : workspace_(&workspace), numbering_(&numbering) {
  for (const LowerSet::Slice& slice : trial.slices()) {
    for (const Wavelet pair : Overlapped(slice.wavelet)) {
      if (slices_.empty() || slices_.back().pair < pair) slices_.push_back({.pair = pair});
    }
  }
  ParallelFor(workspace, slices_.size(), 3 * trial.size(), [&](size_t s) {
    Slice& slice = slices_[s];
    absl::InlinedVector<std::span<const int>, 4> sets = {extra.VerticesOf(slice.pair)};
    for (const Wavelet wavelet :
         slice.pair.level == 0 ? TrialWaveletsOf(slice.pair) : Overlapped(slice.pair)) {
      sets.push_back(trial.VerticesOf(wavelet));
    }
    slice.vertices = Union(workspace, sets);
  });

  for (int s = 0; s < static_cast<int>(slices_.size()); ++s) {
    Slice& slice = slices_[s];
    slice.offset = size_;
    size_ += slice.vertices.size();
    if (slice.pair.level == static_cast<int>(levels_.size())) levels_.push_back({slice.offset});
    levels_.back().size += slice.vertices.size();
    CutIntoPieces(s, slice.vertices.size(), levels_.back().pieces);
    if (s == 0) continue;
    slice.parent = Find(TestParent(slice.pair));
    assert(slice.parent >= 0);
    assert(std::ranges::includes(slices_[slice.parent].vertices, slice.vertices));
    slices_[slice.parent].children[slice.pair.index % 2] = s;
  }
  ParallelFor(workspace, slices_.size(), size_, [&](size_t s) {
    if (slices_[s].children == std::array{-1, -1}) return;
    const Locator locator(workspace, numbering, slices_[s].vertices);
    for (const int child : slices_[s].children) {
      if (child < 0) continue;
      const VertexSet& vertices = slices_[child].vertices;
      slices_[child].in_parent = {static_cast<int>(vertices.size()), locator.Positions(vertices)};
    }
  });
}

int TestSpace::Find(Wavelet pair) const {
  const auto at = std::ranges::lower_bound(slices_, pair, {}, &Slice::pair);
  return at != slices_.end() && at->pair == pair ? static_cast<int>(at - slices_.begin()) : -1;
}

}  // namespace stave
