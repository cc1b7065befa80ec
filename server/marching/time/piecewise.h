// A vector that is a polynomial of time on each of a row of panels.
#pragma once

#include <cstdint>
#include <vector>

#include "server/algebra/dense.h"
#include "server/formula/signal.h"

namespace stave::marching {

struct Piecewise {
  using Panel = Eigen::Map<const DenseMatrix>;

  static Piecewise Of(const Signal& signal);

  int panels() const { return static_cast<int>(times.size()) - 1; }
  double length(int panel) const { return times[panel + 1] - times[panel]; }
  // Column k has the coefficients of s^k, where s runs from 0 to 1 on the panel.
  Panel panel(int k) const { return {&values[begin[k]], width, (begin[k + 1] - begin[k]) / width}; }
  // At the end of a panel, up to rounding, this is the earlier one.
  int Find(double time) const;

  // Adds a panel up to `stop`. Missing rows are zero.
  void Append(double stop, const DenseView& coefficients, bool after_jump);
  // Whether the arrays fit together, as they might not in a damaged file.
  bool IsSound() const;

  int width = 1;
  std::vector<double> times = {0};
  std::vector<uint8_t> after_jumps;  // Per panel: whether the data jumps at its start.
  std::vector<int64_t> begin = {0};
  std::vector<double> values;
};

}  // namespace stave::marching
