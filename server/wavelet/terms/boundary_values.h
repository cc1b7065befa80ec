// Prescribed values. A lower set has the boundary's vertices too, and their coefficients are
// given: each vertex's surplus in space, projected in L2 on that vertex's wavelets in time. The
// projection, unlike an interpolant, takes jumps and pulses with their right means.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "server/base/stable_array.h"
#include "server/wavelet/spacetime/embedding.h"
#include "server/wavelet/spacetime/forms.h"
#include "server/wavelet/terms/data_indicators.h"
#include "server/wavelet/terms/moving_data.h"
#include "server/wavelet/terms/scaling.h"
#include "server/wavelet/terms/time_function.h"

namespace stave::wavelet {

class BoundaryValues {
 public:
  // What the enlarged set would add to a prescribed coefficient, by its index in that set.
  struct Remainder {
    size_t index;
    int rank;
    bool in_trial;
    double value = 0;
  };

  BoundaryValues(const Workspace& workspace, const MeshedDomain& domain, const Scaling& scaling,
                 int effort);

  // The pairs that the trial set must have, so that its vertices cannot miss a spot.
  const DataIndicators& seeds() const { return seeds_; }
  void Renumber(const Workspace& workspace, std::span<const int> moved);

  // Sets the prescribed entries of `u`, a vector on `trial` whose old ones are a first guess.
  std::vector<Remainder> Impose(Workspace& workspace, const Rows& rows, const LowerSet& trial,
                                const LowerSet& enlarged, std::span<double> u);

  // The squared errors, as traces, of pulses and jumps in time that `test` does not resolve.
  void EstimateOscillation(const TestSpace& test, const Forms& forms,
                           DataIndicators& indicators) const;
  QuadratureError quadrature_error() const;

  // The least energy of an extension of a boundary hat times a wavelet, roughly.
  static double TraceWeight(const Forms& forms, int rank, int level);

 private:
  struct Product {
    TimeFunction time;
    std::vector<Formula> space;  // By condition.
    std::vector<double> values;  // At the vertices of `boundary_`.
  };
  struct Moving {
    int condition;
    std::unique_ptr<MovingData> data;
  };

  void SeedSpots(const Workspace& workspace, const Formula& space, int condition,
                 const std::string& name, int effort);
  int ConditionOf(int id) const;
  void Evaluate(const Numbering& numbering, const VertexSet& vertices);
  void TestData(const TestSpace& test, TestJets out);

  const MeshedDomain& domain_;
  std::vector<Product> products_;
  std::vector<Moving> moving_;
  std::optional<double> uniform_;  // The one value, if that is all there is.
  DataIndicators seeds_{0};
  VertexSet boundary_;           // The prescribed vertices of the last enlarged set.
  std::vector<int> conditions_;  // Theirs.
};

}  // namespace stave::wavelet
