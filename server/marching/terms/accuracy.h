// How closely a step does all that is not refinement in space. Marking tightens these.
#pragma once

#include <algorithm>
#include <cstdint>

#include "server/marching/terms/subdivision.h"
#include "server/marching/tuning/tuning.h"

namespace stave::marching {

struct Accuracy {
  QuadratureGoal Fixed(bool sparse) const {
    return {quadrature,
            static_cast<int64_t>(
                std::min(tuning::kBisectionsTimesAccuracy / quadrature, tuning::kMostBisections)),
            sparse};
  }
  // A moving load is integrated at hundreds of times, and the errors average out.
  QuadratureGoal Moving() const {
    return {tuning::kMovingLooseness * quadrature,
            static_cast<int64_t>(Fixed(true).budget / tuning::kMovingLooseness), true,
            tuning::kMovingAveraging};
  }

  // Of one time step, or of a projection, relative to `range`.
  double time = tuning::kFirstTimeAccuracy;
  double quadrature = tuning::kFirstQuadratureAccuracy;
  // Jumps in u are spread over this share of `range`.
  double smoothing = tuning::kFirstSmoothing;
  double largest_change = 0;  // Of u in one time step; 0 for no limit.
  double range = 0;           // How much u varied in the last step; 0 before the first.
};

}  // namespace stave::marching
