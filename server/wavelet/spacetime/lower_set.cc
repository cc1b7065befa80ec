#include "server/wavelet/spacetime/lower_set.h"

#include <algorithm>
#include <cassert>
#include <functional>
#include <utility>

#include "server/base/parallel.h"

namespace stave {
namespace {

void Append(std::vector<int>& to, std::span<const int> more) {
  to.insert(to.end(), more.begin(), more.end());
}

// Spreads the coefficients on `part` over its superset `whole`, whose others stay as they are.
void Spread(std::span<const int> part, std::span<const double> from, std::span<const int> whole,
            std::span<double> to) {
  for (size_t k = 0, at = 0; k < part.size(); ++k, ++at) {
    while (whole[at] != part[k]) ++at;
    to[at] = from[k];
  }
}

}  // namespace

const LowerSet::Slice* LowerSet::Find(Wavelet wavelet) const {
  const auto at = std::ranges::lower_bound(slices_, wavelet, {}, &Slice::wavelet);
  return at != slices_.end() && at->wavelet == wavelet ? &*at : nullptr;
}

std::span<const int> LowerSet::VerticesOf(Wavelet wavelet) const {
  const Slice* slice = Find(wavelet);
  return slice == nullptr ? std::span<const int>() : slice->vertices;
}

Pairs LowerSet::Missing(Workspace& workspace, const Numbering& numbering, Pairs wanted) const {
  for (int level = wanted.empty() ? -1 : wanted.rbegin()->first.level; level >= 0; --level) {
    std::vector<Pairs::value_type*> entries;
    size_t work = 0;
    for (auto at = wanted.lower_bound({level, 0}); at != wanted.end() && at->first.level == level;
         ++at) {
      entries.push_back(&*at);
      work += at->second.size();
    }
    ParallelFor(workspace, entries.size(), work, [&](size_t k) {
      auto& [wavelet, vertices] = *entries[k];
      vertices = stave::Missing(workspace, numbering, VerticesOf(wavelet), vertices);
    });
    for (const auto* entry : entries) {
      if (entry->second.empty()) continue;
      for (const Wavelet parent : Parents(entry->first)) Append(wanted[parent], entry->second);
    }
  }
  std::erase_if(wanted, [](const auto& entry) { return entry.second.empty(); });
  return wanted;
}

void LowerSet::Add(const Workspace& workspace, const Pairs& missing) {
  Add(workspace, missing, {});
}

void LowerSet::Add(const Workspace& workspace, const Pairs& missing,
                   std::span<std::vector<double>> vectors) {
  const auto known = static_cast<ptrdiff_t>(slices_.size());
  for (const auto& [wavelet, vertices] : missing) {
    if (!std::ranges::binary_search(slices_.begin(), slices_.begin() + known, wavelet, {},
                                    &Slice::wavelet)) {
      slices_.push_back({wavelet, {}, 0});
    }
  }
  std::ranges::inplace_merge(slices_, slices_.begin() + known, {}, &Slice::wavelet);

  std::vector<size_t> offsets;
  std::vector<std::span<const int>> gains;
  size_ = 0;
  for (const Slice& slice : slices_) {
    const auto gain = missing.find(slice.wavelet);
    gains.push_back(gain == missing.end() ? std::span<const int>() : gain->second);
    offsets.push_back(std::exchange(size_, size_ + slice.vertices.size() + gains.back().size()));
  }
  std::vector<std::vector<double>> carried(vectors.size());
  for (std::vector<double>& vector : carried) vector.resize(size_);
  ParallelFor(workspace, slices_.size(), size_, [&](size_t k) {
    Slice& slice = slices_[k];
    VertexSet grown;
    if (!gains[k].empty()) {
      grown.resize(slice.vertices.size() + gains[k].size());
      std::ranges::merge(slice.vertices, gains[k], grown.begin());
      assert(std::ranges::adjacent_find(grown, std::greater_equal()) == grown.end());
    }
    for (size_t v = 0; v < vectors.size(); ++v) {
      Spread(slice.vertices, slice.Of(std::span(vectors[v])),
             grown.empty() ? slice.vertices : grown, std::span(carried[v]).subspan(offsets[k]));
    }
    if (!grown.empty()) slice.vertices = std::move(grown);
    slice.offset = offsets[k];
  });
  std::ranges::move(carried, vectors.begin());
}

void LowerSet::Renumber(const Workspace& workspace, std::span<const int> moved) {
  ParallelFor(workspace, slices_.size(), size_,
              [&](size_t k) { stave::Renumber(workspace, moved, slices_[k].vertices); });
}

Pairs LowerSet::ToPairs() const {
  Pairs pairs;
  for (const Slice& slice : slices_) pairs[slice.wavelet] = slice.vertices;
  return pairs;
}

void Renumber(const Workspace& workspace, std::span<const int> moved, std::span<int> ranks) {
  if (moved.empty()) return;
  ForChunks(workspace, ranks.size(), [=](size_t begin, size_t end) {
    for (size_t k = begin; k < end; ++k) ranks[k] = moved[ranks[k]];
  });
}

Pairs Deepening(const Workspace& workspace, const Numbering& numbering, const Pairs& pairs) {
  Pairs deeper;
  std::vector<std::pair<const std::vector<int>*, std::vector<int>*>> jobs;
  size_t work = 0;
  for (const auto& [wavelet, vertices] : pairs) {
    jobs.emplace_back(&vertices, &deeper[wavelet]);
    work += 16 * vertices.size();
  }
  ParallelFor(workspace, jobs.size(), work, [&](size_t k) {
    *jobs[k].second = Descendants(workspace, numbering, *jobs[k].first);
    Append(*jobs[k].second, *jobs[k].first);
  });
  return deeper;
}

Pairs Enlargement(const Workspace& workspace, const Numbering& numbering, const Pairs& added) {
  Pairs wanted = Deepening(workspace, numbering, added);
  for (const auto& [wavelet, vertices] : added) {
    for (const Wavelet child : Children(wavelet)) Append(wanted[child], vertices);
  }
  return wanted;
}

}  // namespace stave
