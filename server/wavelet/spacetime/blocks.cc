#include "server/wavelet/spacetime/blocks.h"

#include <algorithm>
#include <cstring>
#include <numeric>

#include "server/base/parallel.h"

namespace stave {
namespace {

// A total order with the largest meshes first. Comparing from the end tells most meshes apart soon.
int Compare(const Blocks::Request& a, const Blocks::Request& b) {
  if (a.vertices.size() != b.vertices.size()) return a.vertices.size() > b.vertices.size() ? -1 : 1;
  if (a.coarse->shift() != b.coarse->shift()) return a.coarse->shift() < b.coarse->shift() ? -1 : 1;
  if (a.vertices.back() != b.vertices.back()) return a.vertices.back() - b.vertices.back();
  return std::memcmp(a.vertices.data(), b.vertices.data(), a.vertices.size_bytes());
}

}  // namespace

Blocks::Blocks(Workspace& workspace, const Rows& rows, std::span<const Request> slices)
    : workspace_(&workspace), block_of_(slices.size(), -1) {
  std::vector<int> order(slices.size());
  std::iota(order.begin(), order.end(), 0);
  std::erase_if(order, [&](int slice) { return slices[slice].coarse == nullptr; });
  std::ranges::stable_sort(order, [&](int a, int b) { return Compare(slices[a], slices[b]) < 0; });
  size_t work = 0;
  for (const int slice : order) {
    if (blocks_.empty() || Compare(blocks_.back()->request, slices[slice]) != 0) {
      blocks_.push_back(std::make_unique<Block>());
      blocks_.back()->request = slices[slice];
      work += slices[slice].vertices.size();
    }
    blocks_.back()->slices.push_back(slice);
    block_of_[slice] = static_cast<int>(blocks_.size()) - 1;
  }
  ParallelFor(workspace, blocks_.size(), 4 * work, [&](size_t k) {
    Block& block = *blocks_[k];
    block.mesh.emplace(workspace, *rows.layout, block.request.vertices);
    const int size = block.mesh->size();
    const bool direct =
        rows.layout->slivers && size > block.mesh->roots() && size <= ExactSolver::kMaxSize;
    block.multigrid.emplace(*block.mesh, rows, *block.request.coarse, direct);
  });
}

void Blocks::ForBatches(
    int columns, size_t width, absl::FunctionRef<bool(Lane)> wanted,
    absl::FunctionRef<void(const Multigrid&, std::span<const Lane>)> work) const {
  std::vector<Lane> lanes;
  std::vector<size_t> begin;
  size_t size = 0;
  for (const auto& block : blocks_) {
    size_t count = 0;
    for (const int slice : block->slices) {
      for (int column = 0; column < columns; ++column) {
        if (!wanted({column, slice})) continue;
        if (count++ % width == 0) begin.push_back(lanes.size());
        lanes.push_back({column, slice});
        size += block->request.vertices.size();
      }
    }
  }
  begin.push_back(lanes.size());
  ParallelFor(*workspace_, begin.size() - 1, 4 * size, [&](size_t k) {
    work(*blocks_[block_of_[lanes[begin[k]].slice]]->multigrid,
         std::span(lanes).subspan(begin[k], begin[k + 1] - begin[k]));
  });
}

}  // namespace stave
