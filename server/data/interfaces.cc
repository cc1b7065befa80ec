#include "server/data/interfaces.h"

#include <cmath>
#include <vector>

#include "server/base/parallel.h"

namespace stave {
namespace {

// The product of the lengths of the two gradients, for a cell of a slice.
double GradientProduct(const Numbering& numbering, const Survey::Node& node, const Locator& local,
                       std::span<const Lanes2> u, std::span<const Lanes2> p) {
  const Cell cell = numbering.hierarchy().cell(node.cell);
  const auto gradients = Gradients(node.patch.simplex);
  Lanes2 of_u = {};
  Lanes2 of_p = {};
  for (int axis = 0; axis < cell.dimension; ++axis) {
    Lanes2 du = {};
    Lanes2 dp = {};
    for (int corner = 0; corner <= cell.dimension; ++corner) {
      const int at = local[numbering.rank(cell.corners[corner])];
      du += gradients[corner][axis] * u[at];
      dp += gradients[corner][axis] * p[at];
    }
    of_u += du * du;
    of_p += dp * dp;
  }
  return std::sqrt(of_u[0] * of_p[0]) + std::sqrt(of_u[1] * of_p[1]);
}

}  // namespace

void AssessInterfaces(const Coefficients& coefficients, const Scaling& scaling,
                      const TestSpace& test, std::span<const Lanes2> u, std::span<const Lanes2> p,
                      Concerns& concerns) {
  const Numbering& numbering = test.numbering();
  const Hierarchy& hierarchy = numbering.hierarchy();
  std::vector<Concerns> parts(test.slices().size(), Concerns(concerns.threshold()));
  ParallelFor(test.workspace(), parts.size(), test.size(), [&](size_t s) {
    const TestSpace::Slice& slice = test.slices()[s];
    const Locator local(test.workspace(), numbering, slice.vertices);
    std::vector<const Survey::Node*> open;
    for (const Survey& survey : coefficients.rough_conductivities()) {
      for (const Survey::Node& root : survey.roots()) open.push_back(&root);
      while (!open.empty()) {
        const Survey::Node& node = *open.back();
        open.pop_back();
        if (node.bound == 0 || node.high <= node.low) continue;
        const int split = hierarchy.split_of(node.cell);
        if (split >= 0 &&
            Find(slice.vertices, numbering.rank(hierarchy.split(split).vertex)) >= 0) {
          for (const int child : node.children) {
            if (child >= 0) open.push_back(&survey.nodes()[child]);
          }
          continue;
        }
        const double gap = node.mean() * (node.mean() * node.reciprocal - node.measure);
        if (gap <= 0) continue;
        parts[s].Add(
            scaling.flow * gap * GradientProduct(numbering, node, local, slice.Of(u), slice.Of(p)),
            slice.pair, -1, node.path);
      }
    }
  });
  for (const Concerns& part : parts) concerns.Add(part);
}

}  // namespace stave
