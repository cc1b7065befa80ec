#include "server/wavelet/space/dissection.h"

#include <algorithm>
#include <span>
#include <utility>

namespace stave {
namespace {

constexpr size_t kSmallestCut = 17;

size_t Padded(size_t count) {
  return (count + Dissection::kStrip - 1) / Dissection::kStrip * Dissection::kStrip;
}

class Dissector {
 public:
  Dissector(const Workspace& workspace, const RowLayout& layout, Dissection& out)
      : workspace_(workspace), layout_(layout), out_(out), label_(layout.numbering->roots()) {}

  // Returns the number of the piece's last front. Each call halves the piece, so the recursion is
  // at most 32 deep.
  int Dissect(std::vector<int> piece) {
    Dissection::Front front;
    if (piece.size() >= kSmallestCut) {
      workspace_.Poll();
      Cut best = CutAcross(0, piece);
      for (int axis = 1; axis < layout_.numbering->hierarchy().dimension(); ++axis) {
        Cut other = CutAcross(axis, piece);
        if (other.layer.size() < best.layer.size()) best = std::move(other);
      }
      for (int half = 0; half < 2; ++half)
        front.halves[half] = Dissect(std::move(best.halves[half]));
      piece = std::move(best.layer);
    }
    piece.resize(Padded(piece.size()), -1);
    front.first = static_cast<int>(out_.vertex_of.size());
    front.own = static_cast<int>(piece.size());
    out_.vertex_of.insert(out_.vertex_of.end(), piece.begin(), piece.end());
    out_.fronts.push_back(std::move(front));
    return static_cast<int>(out_.fronts.size()) - 1;
  }

  void FindBorder(Dissection::Front& front) const {
    const int last = static_cast<int>(out_.vertex_of.size()) - 1;
    std::vector<int> coupled;
    for (const int half : front.halves) {
      if (half >= 0) std::ranges::copy(out_.fronts[half].border, std::back_inserter(coupled));
    }
    for (const int vertex : std::span(out_.vertex_of).subspan(front.first, front.own)) {
      if (vertex < 0) continue;
      for (const int other : Neighbours(vertex)) coupled.push_back(out_.unknown_of[other]);
    }
    std::erase_if(coupled, [&](int k) { return k < front.first + front.own || k == last; });
    std::ranges::sort(coupled);
    std::ranges::unique_copy(coupled, std::back_inserter(front.border));
    front.border.resize(Padded(front.border.size()), last);
  }

 private:
  struct Cut {
    std::array<std::vector<int>, 2> halves;
    std::vector<int> layer;
  };

  std::span<const int> Neighbours(int vertex) const {
    const int* const columns = layout_.root_columns.data();
    return {columns + layout_.root_begin[vertex], columns + layout_.root_begin[vertex + 1]};
  }

  // At the median. The layer is the smaller of the two halves' faces.
  Cut CutAcross(int axis, std::span<int> piece) {
    const Hierarchy& hierarchy = layout_.numbering->hierarchy();
    const size_t middle = piece.size() / 2;
    std::ranges::nth_element(piece, piece.begin() + std::ssize(piece) / 2, {}, [&](int vertex) {
      return std::pair(hierarchy.position(vertex)[axis], vertex);
    });
    labels_ += 2;
    for (size_t k = 0; k < piece.size(); ++k) label_[piece[k]] = labels_ + (k < middle ? 0 : 1);
    Cut cut;
    std::array<std::vector<int>, 2> faces;
    for (const int vertex : piece) {
      const bool on_face = std::ranges::any_of(
          Neighbours(vertex), [&](int other) { return label_[other] == (label_[vertex] ^ 1); });
      (on_face ? faces : cut.halves)[label_[vertex] % 2].push_back(vertex);
    }
    const int larger = faces[0].size() > faces[1].size() ? 0 : 1;
    std::ranges::copy(faces[larger], std::back_inserter(cut.halves[larger]));
    cut.layer = std::move(faces[1 - larger]);
    return cut;
  }

  const Workspace& workspace_;
  const RowLayout& layout_;
  Dissection& out_;
  std::vector<int> label_;  // Of the half that a vertex was last in; each cut takes two new ones.
  int labels_ = 0;
};

}  // namespace

Dissection::Dissection(const Workspace& workspace, const Rows& rows) {
  const int roots = rows.layout->numbering->roots();
  std::vector<int> free;
  for (int vertex = 0; vertex < roots; ++vertex) {
    if (rows.row(vertex).free() != 0) free.push_back(vertex);
  }
  Dissector dissector(workspace, *rows.layout, *this);
  dissector.Dissect(std::move(free));
  const auto last = static_cast<int>(vertex_of.size());
  unknown_of.assign(roots, last);
  for (int k = 0; k < last; ++k) {
    if (vertex_of[k] >= 0) unknown_of[vertex_of[k]] = k;
  }
  vertex_of.push_back(-1);
  size_t factor_size = 0;
  for (Front& front : fronts) {
    workspace.Poll();
    dissector.FindBorder(front);
    front.begin = factor_size;
    for (int row = 0; row < front.size(); row += kStrip) {
      factor_size += std::min(row + kStrip, front.own);
    }
    front.end = factor_size;
  }
}

}  // namespace stave
