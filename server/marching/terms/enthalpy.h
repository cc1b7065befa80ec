// The heat that a material holds at a value of u: sensible, and latent.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "server/formula/formula.h"
#include "server/marching/terms/model.h"

namespace stave::marching {

// The integral of a capacity that depends on u, from the typical u on. It is tabulated as a
// piecewise cubic, as far as the solution goes; beyond the table the capacity is constant.
class SensibleHeat {
 public:
  SensibleHeat(const Model& model, const Term& storage);

  // Extends the table. Not while other threads evaluate.
  void Cover(Range range);
  // Where the capacity is finite and not negative, as far as the table knows.
  const Range& valid() const { return valid_; }

  void Evaluate(const Samples& samples, std::span<double> heats,
                std::span<double> capacities) const;

 private:
  // With s from 0 at `start` to 1 at `stop`, the capacity is c0 + c1 s + c2 s^2.
  struct Panel {
    double Heat(double u, double& capacity) const;

    double start;
    double stop;
    double heat;  // At `start`.
    double c0;
    double c1;
    double c2;
  };

  std::vector<Panel> Fit(double low, double high);
  double VaryingHeat(const Point& x, double u, double& capacity) const;

  Formula capacity_;
  Formula at_centre_;  // The capacity at one point.
  Box domain_;
  Range bounds_;
  Range valid_ = {-kInfinity, kInfinity};
  std::vector<Panel> panels_;
};

// The liquid fraction rises linearly from the solidus to the liquidus.
struct Melting {
  // Over at least the width `ramp`.
  Melting Widened(double ramp) const {
    const double added = std::max(0.0, ramp - (liquidus - solidus));
    return {latent_heat, solidus - (1 - upward) * added, liquidus + upward * added, upward};
  }
  double Fraction(double u) const {
    return u <= solidus ? 0 : u >= liquidus ? 1 : (u - solidus) / (liquidus - solidus);
  }
  double Capacity(double u) const {
    return u > solidus && u < liquidus ? latent_heat / (liquidus - solidus) : 0;
  }

  double latent_heat = 0;
  double solidus = 0;
  double liquidus = 0;
  double upward = 0.5;  // The share of a widening that goes above the liquidus.
};

}  // namespace stave::marching
