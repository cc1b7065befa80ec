// The general terms of one material, condition or contact, as functions at points. They know no
// shape function. With the enthalpy H, their part of the weak form is
//
//   (dH/dt, v) + (loss, v) + (flux, grad v),
//
// where the loss and the flux depend on u and grad u. Latent heat is carried in divergence form,
// cell by cell, because its derivative in u jumps.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "server/marching/terms/coefficient.h"
#include "server/marching/terms/enthalpy.h"
#include "server/marching/terms/model.h"

namespace stave::marching {

// Each array has an entry for each point. Those that the terms do not have stay empty.
struct PointValues {
  double time = 0;
  std::array<std::span<const double>, kMaxDimension> x;
  std::vector<double> u;

  std::vector<double> heat;
  std::vector<double> capacity;  // Its derivative; all `slopes` below are derivatives in u too.
  std::vector<double> supply;
  std::vector<double> supply_slopes;
  std::vector<std::vector<double>> conductivity;  // One entry, or d * d.
  std::vector<std::vector<double>> conductivity_slopes;
  std::vector<std::vector<double>> velocity;
  std::vector<double> carried_capacity;  // The sensible capacity, if there is a velocity.
  std::vector<double> carried_slopes;

  Range range;  // Of u, within the model's bounds.
  std::optional<Violation> violation;

  std::vector<double> clamped;  // This and the rest is room to work in.
  std::array<std::vector<double>, 3> spare;
};

class PointPhysics {
 public:
  // The terms are the model's general ones on one part.
  PointPhysics(const Model& model, std::vector<const Term*> terms);

  const Term& first_term() const { return *terms_[0]; }
  std::span<const Term* const> terms() const { return terms_; }
  bool stores() const { return !model_.steady && (sensible_ || melting_); }
  bool uses_gradient() const { return !conductivity_.empty() || !velocity_.empty(); }
  bool uses_space() const { return uses_space_; }
  bool carries_latent_heat() const { return melting_ && !velocity_.empty(); }
  const std::optional<Melting>& melting() const { return melting_; }

  // Must be told the range of u before `Evaluate` is.
  void Cover(const Range& range);
  // Reads `time`, `x` and `u`. `ramp` is the width over which jumps in u are spread.
  void Evaluate(double ramp, bool with_slopes, PointValues& values) const;
  // Sets only the heat and the capacity.
  void EvaluateHeat(double ramp, PointValues& values) const;

 private:
  void AddSupplies(double ramp, bool with_slopes, PointValues& values) const;
  void AddExchanges(double ramp, bool with_slopes, PointValues& values) const;

  const Model& model_;
  std::vector<const Term*> terms_;
  bool uses_space_ = false;
  std::optional<Coefficient> capacity_;
  std::optional<SensibleHeat> sensible_;
  std::optional<Melting> melting_;
  std::vector<Coefficient> conductivity_;
  std::vector<Coefficient> velocity_;
  std::vector<Coefficient> supplies_;
  std::vector<Coefficient> rates_;
  std::vector<Formula> levels_;
};

}  // namespace stave::marching
