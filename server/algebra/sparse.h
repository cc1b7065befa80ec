// Sparse matrices that share a pattern, so that a sum of them is a sum of arrays.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "server/algebra/dense.h"
#include "server/base/workspace.h"

namespace stave {

// Compressed rows. The pattern is symmetric and has the diagonal; a row's columns ascend.
struct SparsePattern {
  int size() const { return static_cast<int>(begin.size()) - 1; }

  std::vector<int64_t> begin = {0};
  std::vector<int> columns;
};

// The pattern in which the members of each clique are coupled. Clique k has the members from
// begin[k] to before begin[k + 1], in any order.
SparsePattern PatternOfCliques(const Workspace& workspace, int size, std::span<const int64_t> begin,
                               std::span<const int> members);

// y = keep * y + add * A x, for each column. With keep = 0, y may be uninitialised.
void MultiplySparse(const Workspace& workspace, const SparsePattern& pattern,
                    std::span<const double> values, const DenseView& x, DenseSlot y, double add = 1,
                    double keep = 0);

// The values of the transposed matrix.
std::vector<double> TransposedValues(const SparsePattern& pattern, std::span<const double> values);

}  // namespace stave
