// A formula in time alone, on the scaled interval (0, 1), and its integrals against the test
// wavelets. Interval bounds guide the quadrature, so no pulse or jump escapes it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/base/workspace.h"
#include "server/formula/formula.h"
#include "server/wavelet/spacetime/test_space.h"
#include "server/wavelet/time/wavelets.h"

namespace stave::wavelet {

class TimeFunction {
 public:
  // `name` is for messages. Each step of `effort` allows four times the work.
  TimeFunction(const Workspace& workspace, Formula formula, double end, std::string name,
               int effort);

  const Formula& formula() const { return formula_; }
  double mean() const { return nodes_[0].gram.first[0]; }
  double mass() const { return mass_; }  // The integral of the absolute value.
  // A bound on the error of any integral, against the mass; at most 1.
  double RelativeError() const {
    return uncertainty_ > 0 ? uncertainty_ / std::max(uncertainty_, mass_) : 0;
  }
  double squared_norm() const { return squared_norm_; }

  // Against two orthonormal Legendre polynomials on a pair's support.
  Matrix2 Gram(Wavelet pair) const;
  // Against a pair of test wavelets.
  Lanes2 Moments(Wavelet pair) const;
  // Calls `visit` with the squared moments of the pairs, at pulses and jumps, that `test` lacks.
  void ForUnresolved(const TestSpace& test, absl::FunctionRef<void(Wavelet, double)> visit) const;

 private:
  // The support of a pair. The first is that of level 1.
  struct Node {
    Wavelet pair;
    Matrix2 gram;
    int children = -1;  // The first of two.
  };

  Matrix2 Integrate(Wavelet pair) const;

  Formula formula_;
  double end_;
  std::string name_;
  std::vector<Node> nodes_;
  double mass_ = 0;
  double uncertainty_ = 0;
  double squared_norm_ = 0;
};

}  // namespace stave::wavelet
