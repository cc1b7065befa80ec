#include "server/problem/radiation.h"

#include "server/base/status_macros.h"

namespace stave {

absl::StatusOr<RadiationConstants> ReadRadiationConstants(const CompileContext& context) {
  const ConstantsDescription& given = context.description.constants;
  RadiationConstants constants;
  if (given.absolute_zero) {
    STAVE_ASSIGN_OR_RETURN(constants.absolute_zero,
                           context.scope.Number("constants.absolute_zero", *given.absolute_zero));
  }
  if (given.stefan_boltzmann) {
    const std::string key = "constants.stefan_boltzmann";
    STAVE_ASSIGN_OR_RETURN(constants.stefan_boltzmann,
                           context.scope.Number(key, *given.stefan_boltzmann));
    if (constants.stefan_boltzmann <= 0) {
      return BadKey(key, "must be positive, but is ", constants.stefan_boltzmann);
    }
  }
  return constants;
}

absl::StatusOr<Radiation> Radiation::Parse(const std::string& key, const BoundaryDescription& given,
                                           const RadiationConstants& constants,
                                           const Scope& scope) {
  if (!constants.absolute_zero) {
    return BadKey(key + ".emissivity", "radiation needs absolute temperatures; under [constants], ",
                  "write `absolute_zero = -273.15` for degrees Celsius, or 0 for kelvin");
  }
  Radiation radiation = {.absolute_zero = *constants.absolute_zero,
                         .stefan_boltzmann = constants.stefan_boltzmann};
  STAVE_ASSIGN_OR_RETURN(radiation.emissivity,
                         scope.Parse(key + ".emissivity", given.emissivity.value_or("0")));
  STAVE_ASSIGN_OR_RETURN(radiation.surroundings,
                         given.surroundings
                             ? scope.Parse(key + ".surroundings", *given.surroundings)
                             : scope.Parse(key + ".ambient", given.ambient.value_or("0")));
  return radiation;
}

absl::Status Radiation::Check(DataCheck& check) const {
  STAVE_RETURN_IF_ERROR(check.Require(emissivity, Rule::kNonNegative));
  STAVE_RETURN_IF_ERROR(
      check.RequireMargin(emissivity, Formula(1) - emissivity.formula, "must be at most 1"));
  STAVE_RETURN_IF_ERROR(check.Require(surroundings, Rule::kFinite));
  return check.RequireMargin(
      surroundings, surroundings.formula - Formula(absolute_zero),
      absl::StrCat("must not lie below `absolute_zero`, which is ", absolute_zero));
}

Formula Radiation::Flux() const {
  const Formula fourth_power = Formula::Parse("u^3 * abs(u)", {.solution = true}).value();
  const Formula outside = surroundings.formula - Formula(absolute_zero);
  const Formula square = outside * outside;
  return Formula(stefan_boltzmann) * emissivity.formula *
         (square * square -
          fourth_power.WithSolution(Formula::Solution() - Formula(absolute_zero)));
}

}  // namespace stave
