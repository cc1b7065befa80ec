// The flux that a surface gains by radiation: emissivity * sigma * (surroundings^4 - u^4), with
// both temperatures counted from absolute zero.
#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/problem/context.h"
#include "server/problem/data_check.h"

namespace stave {

struct RadiationConstants {
  std::optional<double> absolute_zero;
  double stefan_boltzmann = 5.670374419e-8;  // In W / (m^2 K^4).
};

absl::StatusOr<RadiationConstants> ReadRadiationConstants(const CompileContext& context);

struct Radiation {
  // For a boundary entry that has an emissivity.
  static absl::StatusOr<Radiation> Parse(const std::string& key, const BoundaryDescription& given,
                                         const RadiationConstants& constants, const Scope& scope);

  absl::Status Check(DataCheck& check) const;
  // Into the body, as a formula of u. Below absolute zero, where only an iterate can be, u^4
  // changes its sign. So the flux falls with u everywhere, and has no second root.
  Formula Flux() const;

  KeyedFormula emissivity;
  KeyedFormula surroundings;
  double absolute_zero = 0;
  double stefan_boltzmann = 0;
};

}  // namespace stave
