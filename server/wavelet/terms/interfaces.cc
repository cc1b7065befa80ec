#include "server/wavelet/terms/interfaces.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "server/base/parallel.h"

namespace stave::wavelet {
namespace {

// The gaps in one slice.
class GapFinder {
 public:
  struct Gap {
    double size;
    const AdaptiveQuadrature::Node* node;
  };

  GapFinder(const TestSpace& test, const TestSpace::Slice& slice, std::span<const Lanes2> u,
            std::span<const Lanes2> p)
      : numbering_(test.numbering()),
        hierarchy_(numbering_.hierarchy()),
        vertices_(slice.vertices),
        local_(test.workspace(), numbering_, slice.vertices),
        u_(slice.Of(u)),
        p_(slice.Of(p)) {}

  // The slice may resolve a layer that the solution, on its coarser mesh, still runs straight
  // through. So the gap of such a cell is spread over the cells below it. Returns whether the
  // solution is linear on this one.
  bool Visit(const AdaptiveQuadrature& quadrature, const AdaptiveQuadrature::Node& node) {
    if (node.bound == 0 || node.high <= node.low) return true;
    const size_t first = gaps_.size();
    if (const int split = SplitInSlice(node.cell); split >= 0) {
      bool linear = IsStraight(hierarchy_.split(split));
      for (const int child : node.children) {
        if (child >= 0) linear &= Visit(quadrature, quadrature.nodes()[child]);
      }
      // A split can be straight by chance, as on a side with a constant value.
      if (!linear || !IsLinearOn(node.cell)) return false;
    }
    double missing = GapOn(node);
    for (const Gap& gap : std::span(gaps_).subspan(first)) missing -= gap.size;
    if (missing <= 0) return true;
    if (gaps_.size() == first) gaps_.push_back({0, &node});
    const std::span<Gap> below = std::span(gaps_).subspan(first);
    for (Gap& gap : below) gap.size += missing / static_cast<double>(below.size());
    return true;
  }

  std::vector<Gap> TakeGaps() { return std::exchange(gaps_, {}); }

 private:
  int At(int vertex) const { return local_[numbering_.rank(vertex)]; }

  // Gives -1 for a cell that the slice does not bisect.
  int SplitInSlice(int cell) const {
    const int split = hierarchy_.split_of(cell);
    return split >= 0 && Find(vertices_, numbering_.rank(hierarchy_.split(split).vertex)) >= 0
               ? split
               : -1;
  }

  bool IsLinearOn(int cell) const {
    for (std::vector<int> open = {cell}; !open.empty();) {
      const int split = SplitInSlice(open.back());
      open.pop_back();
      if (split < 0) continue;
      if (!IsStraight(hierarchy_.split(split))) return false;
      for (int half = 0; half < 2; ++half) open.push_back(hierarchy_.half_of(split, half));
    }
    return true;
  }

  bool IsStraight(const Hierarchy::Split& split) const {
    const Lanes2 a = u_[At(split.cell.corners[0])];
    const Lanes2 b = u_[At(split.cell.corners[split.cell.tag])];
    const Lanes2 surplus = u_[At(split.vertex)] - (a + b) / 2;
    return std::abs(surplus[0]) + std::abs(surplus[1]) <=
           1e-13 * (std::abs(a[0]) + std::abs(a[1]) + std::abs(b[0]) + std::abs(b[1]));
  }

  // The gap between the two means, times the lengths of the two gradients.
  double GapOn(const AdaptiveQuadrature::Node& node) const {
    const Cell cell = hierarchy_.cell(node.cell);
    const auto gradients = Gradients(node.patch.simplex);
    Lanes2 of_u = {};
    Lanes2 of_p = {};
    for (int axis = 0; axis < cell.dimension; ++axis) {
      Lanes2 du = {};
      Lanes2 dp = {};
      for (int corner = 0; corner <= cell.dimension; ++corner) {
        du += gradients[corner][axis] * u_[At(cell.corners[corner])];
        dp += gradients[corner][axis] * p_[At(cell.corners[corner])];
      }
      of_u += du * du;
      of_p += dp * dp;
    }
    return node.mean() * (node.mean() * node.reciprocal - node.measure) *
           (std::sqrt(of_u[0] * of_p[0]) + std::sqrt(of_u[1] * of_p[1]));
  }

  const Numbering& numbering_;
  const Hierarchy& hierarchy_;
  const VertexSet& vertices_;
  Locator local_;
  std::span<const Lanes2> u_;
  std::span<const Lanes2> p_;
  std::vector<Gap> gaps_;
};

}  // namespace

void EstimateInterfaces(const Coefficients& coefficients, const Scaling& scaling,
                        const TestSpace& test, std::span<const Lanes2> u, std::span<const Lanes2> p,
                        DataIndicators& indicators) {
  std::vector<DataIndicators> parts(test.slices().size(), DataIndicators(indicators.threshold()));
  ParallelFor(test.workspace(), parts.size(), test.size(), [&](size_t s) {
    const TestSpace::Slice& slice = test.slices()[s];
    GapFinder finder(test, slice, u, p);
    const auto [start, stop] = TestSupport(slice.pair);
    for (const auto& [moment, quadrature] : coefficients.rough_conductivities()) {
      const double share =
          (std::min(stop, moment.stop) - std::max(start, moment.start)) / (stop - start);
      if (share <= 0) continue;
      for (const AdaptiveQuadrature::Node& root : quadrature.roots())
        finder.Visit(quadrature, root);
      for (const auto [size, node] : finder.TakeGaps())
        parts[s].Add(share * scaling.flow * size, slice.pair, -1, node->path);
    }
  });
  for (const DataIndicators& part : parts) indicators.Add(part);
}

}  // namespace stave::wavelet
