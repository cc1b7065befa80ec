#include "server/wavelet/space/mesh.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <vector>

#include "server/base/parallel.h"
#include "server/wavelet/space/vertex_set.h"

namespace stave {
namespace {

constexpr unsigned kVerticesPerPart = 1 << 15;
constexpr unsigned kMaxParts = 16;

}  // namespace

Mesh::Mesh(Workspace& workspace, const RowLayout& layout, std::span<const int> vertices)
    : workspace_(&workspace),
      vertices_(vertices),
      slots_(workspace.Allocate<int>(vertices.size())) {
  const Numbering& numbering = *layout.numbering;
  const size_t roots = numbering.roots();
  assert(std::ranges::is_sorted(vertices) && vertices[roots - 1] == numbering.roots() - 1);
  if (!numbering.planar()) {
    star_begin_ = workspace.Allocate<int>(vertices.size() + 1);
    star_begin_[0] = 0;
    for (size_t k = 0; k < vertices.size(); ++k) {
      star_begin_[k + 1] = star_begin_[k] + static_cast<int>(numbering.star(vertices[k]).size());
    }
  }
  stars_ = workspace.Allocate<int>(numbering.planar() ? kPlanarStar * vertices.size()
                                                      : star_begin_.back());
  const Locator local(workspace, numbering, vertices);
  Visit([&](auto view) {
    ForChunks(workspace, vertices.size(), [&](size_t begin, size_t end) {
      for (size_t k = begin; k < end; ++k) slots_[k] = layout.slots[vertices[k]];
      for (auto k = static_cast<int>(std::max(begin, roots)); k < static_cast<int>(end); ++k) {
        const int* const from = numbering.star(vertices[k]).data();
        int* const to = stars_.data() + (view.star(k) - view.stars);
        for (int j = 0; j < view.star_size(k); ++j) {
          to[j] = local[from[j]];
          assert(to[j] >= 0 && to[j] < k && vertices[to[j]] == from[j]);  // The mesh conforms.
        }
      }
    });
  });
  MakeSchedule(numbering);
}

// Parts are stretches of the space-filling curve with about equally many vertices.
int Mesh::CutIntoParts(const Numbering& numbering) {
  const size_t count = std::min(std::bit_floor(size() / kVerticesPerPart), kMaxParts);
  if (count < 2) return 1;
  std::vector<uint32_t> sample;
  for (size_t k = 0; k < vertices_.size(); k += vertices_.size() / 2048) {
    sample.push_back(numbering.key(vertices_[k]));
  }
  std::ranges::sort(sample);
  std::vector<uint32_t> cuts = {0};
  for (size_t part = 1; part < count; ++part) cuts.push_back(sample[part * sample.size() / count]);
  cuts.push_back(UINT32_MAX);
  parts_ = workspace_->Allocate<uint8_t>(vertices_.size());
  ForChunks(*workspace_, vertices_.size(), [&](size_t begin, size_t end) {
    uint8_t part = 0;
    for (size_t k = begin; k < end; ++k) {
      const uint32_t key = numbering.key(vertices_[k]);
      while (key < cuts[part]) --part;
      while (key >= cuts[part + 1]) ++part;
      parts_[k] = part;
    }
  });
  return static_cast<int>(count);
}

void Mesh::MakeSchedule(const Numbering& numbering) {
  const int parts = CutIntoParts(numbering);
  const Scratch<uint8_t> tasks(*workspace_, parts_.size());
  Visit([&](auto view) {
    ForChunks(*workspace_, parts_.size(), [&](size_t begin, size_t end) {
      for (int k = std::max(static_cast<int>(begin), numbering.roots()); k < static_cast<int>(end);
           ++k) {
        int differs = 0;
        for (int j = 0; j < view.star_size(k); ++j) differs |= parts_[view.star(k)[j]] ^ parts_[k];
        tasks[k] = differs == 0 ? parts_[k] : parts;
      }
    });
  });
  schedule_ = Schedule(*workspace_, parts, numbering.roots());
  auto begin = vertices_.begin() + numbering.roots();
  for (size_t generation = 1; begin != vertices_.end(); ++generation) {
    const auto end =
        std::lower_bound(begin, vertices_.end(), numbering.generation_begin()[generation + 1]);
    schedule_.AddGeneration(static_cast<int>(end - begin),
                            tasks.span().subspan(parts == 1 ? 0 : begin - vertices_.begin()));
    begin = end;
  }
}

}  // namespace stave
