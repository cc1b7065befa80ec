// What a probe measures: a quantity that u has at each time, and what is taken of it over time.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "server/base/point.h"

namespace stave {

struct Functional {
  enum class Quantity {
    kValue,         // u at `at` if that is set, and otherwise its mean over `cells`.
    kBoundaryMean,  // The mean of u over `facets`.
    kFlow,          // The power that is conducted into the body through `facets`.
    kMaximum,       // Of u over `cells`.
    kMinimum,
  };
  enum class Reduction {
    kAtTime,  // At `time`.
    kMean,    // This and the next three are over the times from `start` to `time`.
    kIntegral,
    kMaximum,
    kMinimum,
    kReaches,  // The first time at which the quantity equals `level`. `time` is the end.
  };

  double time = 0;
  std::optional<Point> at;  // Inside the mesh, up to rounding.
  std::vector<int> cells;   // In ascending order.
  Quantity quantity = Quantity::kValue;
  Reduction reduction = Reduction::kAtTime;
  // Boundary facets, insulated ones too, each as a cell and its corner opposite the facet.
  std::vector<std::array<int, 2>> facets;
  double start = 0;
  double level = 0;
  std::optional<double> tolerance;  // In its own units. It wins over the goal's.
  bool beyond_polygon = false;      // `at` lies in a curved cell, but in none with straight sides.
};

}  // namespace stave
