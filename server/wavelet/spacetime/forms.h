// The bilinear forms of an equation  M u' + A(t) u = g  on the time interval (0, 1), and its norm.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <memory>
#include <vector>

#include "server/base/workspace.h"
#include "server/wavelet/space/coarse_solver.h"
#include "server/wavelet/space/rows.h"
#include "server/wavelet/time/wavelets.h"

namespace stave {

// The integrals of a factor k(t) times two orthonormal Legendre polynomials on a pair's support.
using TimeGram = std::function<Matrix2(Wavelet)>;

// k0(t) A0 + k1(t) A1, where `rows` has A0 as its stiffness and A1 as its mass.
struct VaryingForms {
  const Rows* rows = nullptr;
  std::array<TimeGram, 2> factors;
};

struct Forms {
  const Rows* steady = nullptr;  // M, and the part of A that does not vary.
  std::vector<VaryingForms> varying;
  const Rows* norm = nullptr;  // M, and a form like the mean of A that is not negative.
  double shift = 0;            // The norm in space is that form plus shift M.
};

// Factorisations for a norm's rows, by their shifts. They serve for as long as the rows stay.
class CoarseSolvers {
 public:
  void Prepare(Workspace& workspace, const Rows& rows, const std::vector<double>& shifts);
  const CoarseSolver& at(double shift) const { return solvers_.at(shift); }
  void Clear() { solvers_.clear(); }
  int64_t bytes() const;

 private:
  std::unique_ptr<Dissection> dissection_;
  std::map<double, CoarseSolver> solvers_;
};

}  // namespace stave
