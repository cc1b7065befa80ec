#include "server/algebra/numbering.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "server/algebra/bundle.h"

namespace stave::algebra {
namespace {

// Splits the points across their longest extent again and again, at multiples of powers of two, so
// that aligned runs of the order are compact.
std::vector<int> OrderInSpace(const Workspace& workspace, std::span<const Point> positions) {
  std::vector<std::pair<Point, int>> points;
  points.reserve(positions.size());
  for (const Point& position : positions) points.emplace_back(position, points.size());
  std::vector<std::span<std::pair<Point, int>>> parts = {points};
  while (!parts.empty()) {
    const auto part = parts.back();
    parts.pop_back();
    if (part.size() <= 4) continue;
    if (part.size() > kChunk) workspace.Poll();
    Point low = part[0].first;
    Point extent = low;
    for (const auto& [position, number] : part) {
      for (int axis = 0; axis < kMaxDimension; ++axis) {
        low[axis] = std::min(low[axis], position[axis]);
        extent[axis] = std::max(extent[axis], position[axis]);
      }
    }
    for (int axis = 0; axis < kMaxDimension; ++axis) extent[axis] -= low[axis];
    const auto axis = std::ranges::max_element(extent) - extent.begin();
    const size_t unit = std::bit_floor(part.size() / 2);
    const size_t middle = (part.size() / 2 + unit / 2) / unit * unit;
    std::ranges::nth_element(part, part.begin() + middle, {},
                             [&](const auto& point) { return point.first[axis]; });
    parts.push_back(part.first(middle));
    parts.push_back(part.subspan(middle));
  }
  std::vector<int> order(points.size());
  std::ranges::transform(points, order.begin(), &std::pair<Point, int>::second);
  return order;
}

// Calls visit(entry of the pattern, entry of the matrix) for each entry of the matrix.
template <class Visit>
void ForKeptEntries(const Numbering& numbering, const RowMatrix& matrix, Visit visit) {
  const SparsePattern& pattern = numbering.pattern;
  ForRows(numbering.workspace, matrix.rows, 32, [&](int first, int end) {
    int64_t place = matrix.begin[first];
    for (int row = first; row < end; ++row) {
      const int old = numbering.unknowns[row];
      for (int64_t e = pattern.begin[old]; e < pattern.begin[old + 1]; ++e) {
        if (numbering.numbers[pattern.columns[e]] >= 0) visit(e, place++);
      }
    }
  });
}

}  // namespace

Numbering::Numbering(Workspace& workspace, const SparsePattern& pattern,
                     const UnknownLayout& layout)
    : workspace(workspace),
      pattern(pattern),
      reservation(workspace, size_t{24} * pattern.size() + sizeof(Point) * layout.positions.size()),
      numbers(pattern.size(), -1),
      vertex_count(static_cast<int>(layout.positions.size())) {
  std::vector<int> ranks(vertex_count);
  for (int rank = 0; const int vertex : OrderInSpace(workspace, layout.positions)) {
    ranks[vertex] = rank++;
    if (!layout.is_free(vertex)) continue;
    unknowns.push_back(vertex);
    positions.push_back(layout.positions[vertex]);
  }
  // The others follow in the order of their first vertices.
  const auto first_rank = [&](int k) {
    int first = vertex_count - 1;
    for (const int vertex : layout.anchors[k]) {
      if (vertex >= 0) first = std::min(first, ranks[vertex]);
    }
    return first;
  };
  std::vector<int> next(vertex_count + 1);
  next[0] = size();
  for (int k = vertex_count; k < pattern.size(); ++k) {
    if (layout.is_free(k)) ++next[first_rank(k) + 1];
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  unknowns.resize(next.back());
  for (int k = vertex_count; k < pattern.size(); ++k) {
    if (layout.is_free(k)) unknowns[next[first_rank(k)]++] = k;
  }
  anchors.resize(size());
  for (int k = 0; k < size(); ++k) {
    const int old = unknowns[k];
    numbers[old] = k;
    anchors[k] = old < vertex_count ? Corners{old, -1, -1, -1} : layout.anchors[old];
    for (int& vertex : anchors[k]) vertex = vertex < 0 ? -1 : ranks[vertex];
  }
}

RowMatrix Numbering::Renumbered(std::span<const double> values) const {
  RowMatrix matrix(workspace, size(), size());
  ForRows(workspace, size(), 32, [&](int first, int end) {
    for (int row = first; row < end; ++row) {
      const int* columns = pattern.columns.data() + pattern.begin[unknowns[row]];
      const int* last = pattern.columns.data() + pattern.begin[unknowns[row] + 1];
      matrix.begin[row + 1] =
          size() == pattern.size()
              ? last - columns
              : std::count_if(columns, last, [&](int column) { return numbers[column] >= 0; });
    }
  });
  matrix.Allocate(workspace);
  ForKeptEntries(*this, matrix, [&](int64_t e, int64_t place) {
    matrix.columns[place] = numbers[pattern.columns[e]];
    matrix.values[place] = values[e];
  });
  return matrix;
}

Buffer<double> Numbering::OriginalValues(const RowMatrix& matrix) const {
  Buffer<double> values(workspace, pattern.columns.size());
  std::fill_n(values.data(), values.size(), 0);
  ForKeptEntries(*this, matrix,
                 [&](int64_t e, int64_t place) { values[e] = matrix.values[place]; });
  return values;
}

}  // namespace stave::algebra
