// The paper's g: sources, fluxes and the ambient's part of convection, as a load on the test
// space. Products of a factor in time and one in space are integrated; the rest is moving data.
#pragma once

#include <deque>
#include <span>
#include <vector>

#include "server/wavelet/spacetime/flow.h"
#include "server/wavelet/terms/coefficients.h"
#include "server/wavelet/terms/data_indicators.h"
#include "server/wavelet/terms/load_vector.h"
#include "server/wavelet/terms/moving_data.h"
#include "server/wavelet/terms/scaling.h"
#include "server/wavelet/terms/time_function.h"

namespace stave::wavelet {

class Source {
 public:
  Source(const Workspace& workspace, const MeshedDomain& domain, const Scaling& scaling,
         int effort);

  bool empty() const { return products_.empty() && moving_.empty(); }
  bool moves() const { return !moving_.empty(); }
  // The moving parts need a plain mass form on each of these.
  std::span<const Support> measures() const { return supports_; }
  // The pairs that the test space must have, so that its vertices cannot miss what moves.
  void Seeds(DataIndicators& seeds) const;
  int64_t bytes() const;

  void Renumber(const Workspace& workspace, std::span<const int> moved);
  // Keeps up with the hierarchy and the test space.
  void Update(const TestSpace& test, const Coefficients& coefficients);
  // For a Flow column. `mesh` is the slice's.
  void AddLoad(const TestSpace::Slice& slice, const Mesh& mesh, std::span<Lanes2> load) const;

  // The squared errors, in the dual norm, of what the test space does not resolve.
  void EstimateOscillation(const Flow& flow, DataIndicators& indicators) const;
  // The effects of interpolating what moves on a quantity with this nodal adjoint solution.
  void EstimateForAdjoint(const Flow& flow, std::span<const Lanes2> adjoint,
                          DataIndicators& indicators) const;
  QuadratureError quadrature_error() const;

 private:
  struct Product {
    TimeFunction time;
    LoadVector space;
    std::span<const double> by_rank;
  };

  void Add(const Workspace& workspace, const Formula& formula, std::span<const Site> sites,
           const std::string& name, int effort, const Support& support,
           std::vector<Formula>& rests);
  // The squared dual norm of a function with a squared L2 norm of 1 that varies over `diameter`.
  double DualWeight(int root_cell, const Point& point, double diameter, bool on_side) const;
  double SquaredDualNorm(std::span<const double> load) const;
  // Adds up size(row in the measure, surplus, position in the test space) at the finest vertices.
  template <class Size>
  void EstimateInterpolation(const Flow& flow, const Size& size, DataIndicators& indicators) const;

  const MeshedDomain& domain_;
  Scaling scaling_;
  std::deque<Product> products_;
  std::deque<MovingData> moving_;
  std::vector<Support> supports_;
  const TestSpace* test_ = nullptr;
  const Coefficients* coefficients_ = nullptr;
};

}  // namespace stave::wavelet
