// The error of the whole solution in the energy norm: the root of the integral of
// conductivity * grad e . grad e over space and time. The time integral is taken from samples.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "server/marching/estimate/bar.h"
#include "server/method/report.h"

namespace stave::marching {

struct TimeSample {
  double time = 0;
  double weight = 0;
};

// Many if the field is what the run is after. They shift from step to step, so that refinement
// cannot fit itself to them.
std::vector<TimeSample> FieldSamples(const Model& model, bool many, int step);

struct FieldEstimate {
  Bar bar;
  double size = 0;  // The norm of the solution's variation.
};

FieldEstimate EstimateField(const Discretisation& discretisation, const Runs& runs,
                            std::span<const TimeSample> samples);

// The L2 norm of the error at the end, if every material has an exact solution.
std::optional<double> TrueError(const Problem& problem, const Space& space, const DenseVector& u);

// In and out are told apart for each group of facets and each of some stretches of time.
EnergyBalance BalanceOf(const Model& model, const Parts& parts, const Run& run);

}  // namespace stave::marching
