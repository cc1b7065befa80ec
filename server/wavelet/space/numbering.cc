#include "server/wavelet/space/numbering.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <numeric>
#include <utility>

#include "server/base/parallel.h"

namespace stave {
namespace {

// Moves bit k to bit dimension * k.
uint32_t SpreadBits(uint32_t bits, int dimension) {
  if (dimension == 2) {
    bits = (bits | bits << 8) & 0x00ff00ff;
    bits = (bits | bits << 4) & 0x0f0f0f0f;
    bits = (bits | bits << 2) & 0x33333333;
    bits = (bits | bits << 1) & 0x55555555;
  } else if (dimension == 3) {
    bits = (bits | bits << 16) & 0x030000ff;
    bits = (bits | bits << 8) & 0x0300f00f;
    bits = (bits | bits << 4) & 0x030c30c3;
    bits = (bits | bits << 2) & 0x09249249;
  }
  return bits;
}

}  // namespace

Numbering::Numbering(const Hierarchy& hierarchy)
    : hierarchy_(&hierarchy),
      planar_(hierarchy.dimension() <= 2),
      low_(hierarchy.position(0)),
      generation_begin_{0, roots()} {
  Point high = low_;
  for (int vertex = 0; vertex < roots(); ++vertex) {
    for (int axis = 0; axis < kMaxDimension; ++axis) {
      low_[axis] = std::min(low_[axis], hierarchy.position(vertex)[axis]);
      high[axis] = std::max(high[axis], hierarchy.position(vertex)[axis]);
      extent_ = std::max(extent_, high[axis] - low_[axis]);
    }
  }
  for (int vertex = 0; vertex < roots(); ++vertex) {
    id_.push_back(vertex);
    rank_.push_back(vertex);
    key_.push_back(KeyAt(hierarchy.position(vertex)));
  }
  star_.resize(planar_ ? size_t{kPlanarStar} * roots() : 0, 0);
  star_begin_.resize(planar_ ? 0 : roots() + 1, 0);
}

int64_t Numbering::bytes() const {
  return static_cast<int64_t>((3 * id_.size() + star_.size() + 2 * star_begin_.size()) * 4);
}

int Numbering::GenerationOf(int rank) const {
  const auto after = std::ranges::upper_bound(generation_begin_, rank);
  return static_cast<int>(after - generation_begin_.begin()) - 1;
}

// Morton's order. The odd offset keeps mesh lines off the curve's own, where rounding would decide.
uint32_t Numbering::KeyAt(const Point& position) const {
  const int dimension = hierarchy_->dimension();
  const double steps = (1 << (30 / dimension)) - 1;
  uint32_t key = 0;
  for (int axis = 0; axis < dimension; ++axis) {
    const double place = (position[axis] - low_[axis]) / extent_ * steps + 0.318;
    key |= SpreadBits(static_cast<uint32_t>(place), dimension) << axis;
  }
  return key;
}

// A radix sort; being stable, it leaves ties in the order of their ids.
void Numbering::SortNewcomers(Workspace& workspace, std::span<Newcomer> newcomers) const {
  const int first = size();
  ForChunks(workspace, newcomers.size(), [&](size_t begin, size_t end) {
    for (size_t k = begin; k < end; ++k) {
      const int id = first + static_cast<int>(k);
      const uint64_t generation = hierarchy_->generation(id);
      newcomers[k] = {generation << 32 | KeyAt(hierarchy_->position(id)), id};
    }
  });
  if (newcomers.size() < 1024) {
    std::ranges::stable_sort(newcomers, {}, &Newcomer::place);
    return;
  }
  constexpr int kDigit = 11;
  const Scratch<Newcomer> spare(workspace, newcomers.size());
  std::span<Newcomer> from = newcomers;
  std::span<Newcomer> to = spare.span();
  // An even number of passes leaves the result in `newcomers`.
  const uint64_t last = std::ranges::max(newcomers, {}, &Newcomer::place).place;
  const int passes = last >> (4 * kDigit) == 0 ? 4 : 6;
  for (int shift = 0; shift < passes * kDigit; shift += kDigit) {
    std::array<int, 1 << kDigit> next = {};
    for (const Newcomer& entry : from) ++next[(entry.place >> shift) % next.size()];
    std::exclusive_scan(next.begin(), next.end(), next.begin(), 0);
    for (const Newcomer& entry : from) to[next[(entry.place >> shift) % next.size()]++] = entry;
    std::swap(from, to);
  }
}

// In place, from the back.
void Numbering::Merge(std::span<const Newcomer> newcomers, std::span<int> moved) {
  int old = size() - 1;
  int rank = size() + static_cast<int>(newcomers.size()) - 1;
  id_.resize(rank + 1);
  key_.resize(rank + 1);
  const std::vector<int> old_begin = generation_begin_;
  const auto generations =
      std::max<size_t>(old_begin.size() - 1, (newcomers.back().place >> 32) + 1);
  generation_begin_.resize(generations + 1);
  auto newcomer = newcomers.rbegin();
  for (size_t generation = generations - 1; generation > 0; --generation) {
    generation_begin_[generation + 1] = rank + 1;
    const int stop = old_begin[std::min(generation, old_begin.size() - 1)];
    const auto move_old_above = [&](int64_t key) {
      for (; old >= stop && key_[old] > key; --old, --rank) {
        id_[rank] = id_[old];
        key_[rank] = key_[old];
        moved[old] = rank;
      }
    };
    for (; newcomer != newcomers.rend() && newcomer->place >> 32 == generation; ++newcomer) {
      move_old_above(static_cast<uint32_t>(newcomer->place));
      id_[rank] = newcomer->id;
      key_[rank--] = static_cast<uint32_t>(newcomer->place);
    }
    move_old_above(-1);
  }
  assert(newcomer == newcomers.rend() && old == roots() - 1);
  std::iota(moved.begin(), moved.begin() + roots(), 0);
}

void Numbering::RewriteStars(Workspace& workspace, std::span<const int> moved) {
  const auto old_size = static_cast<int>(moved.size());
  const std::span<int> old_stars = workspace.Allocate<int>(star_.size());
  ForChunks(workspace, star_.size(), [&](size_t begin, size_t end) {
    for (size_t k = begin; k < end; ++k) old_stars[k] = moved[star_[k]];
  });
  const std::span<int64_t> old_begin = workspace.Allocate<int64_t>(star_begin_.size());
  if (!planar_) {
    std::ranges::copy(star_begin_.span(), old_begin.begin());
    star_begin_.resize(size() + 1);
    star_begin_[size()] = 0;
    for (int old = 0; old < old_size; ++old)
      star_begin_[moved[old]] = old_begin[old + 1] - old_begin[old];
    ForChunks(workspace, size() - old_size, [&](size_t begin, size_t end) {
      for (auto id = static_cast<int>(old_size + begin); id < old_size + static_cast<int>(end);
           ++id) {
        star_begin_[rank_[id]] = static_cast<int64_t>(hierarchy_->star(id).size());
      }
    });
    std::exclusive_scan(star_begin_.data(), star_begin_.data() + size() + 1, star_begin_.data(),
                        int64_t{0});
  }
  star_.resize(planar_ ? size_t{kPlanarStar} * size() : star_begin_[size()]);
  ForChunks(workspace, size(), [&](size_t begin, size_t end) {
    for (auto k = static_cast<int>(std::max<size_t>(begin, roots())); k < static_cast<int>(end);
         ++k) {
      const std::span<const int> place = star(k < old_size ? moved[k] : rank_[k]);
      int* const to = star_.data() + (place.data() - star_.data());
      if (k < old_size) {
        const int* const from =
            old_stars.data() + (planar_ ? int64_t{kPlanarStar} * k : old_begin[k]);
        for (size_t j = 0; j < place.size(); ++j) to[j] = from[j];
        continue;
      }
      const Star ids = hierarchy_->star(k);
      for (size_t j = 0; j < place.size(); ++j) to[j] = rank_[ids[std::min(j, ids.size() - 1)]];
    }
  });
}

std::span<const int> Numbering::Update(Workspace& workspace) {
  if (hierarchy_->vertex_count() == size()) return {};
  const auto newcomers = workspace.Allocate<Newcomer>(hierarchy_->vertex_count() - size());
  const auto moved = workspace.Allocate<int>(size());
  SortNewcomers(workspace, newcomers);
  Merge(newcomers, moved);
  rank_.resize(size());
  ForChunks(workspace, size(), [&](size_t begin, size_t end) {
    for (size_t rank = begin; rank < end; ++rank) rank_[id_[rank]] = static_cast<int>(rank);
  });
  RewriteStars(workspace, moved);
  return moved;
}

}  // namespace stave
