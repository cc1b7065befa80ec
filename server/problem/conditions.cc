#include "server/problem/conditions.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "server/base/status_macros.h"
#include "server/problem/data_check.h"
#include "server/problem/radiation.h"

namespace stave {
namespace {

// A wall at a radius below this share of the largest is likely the axis, in a mesh that was saved
// with five or more digits.
constexpr double kRoundedAxis = 1e-5;

// One [[boundary]] entry, parsed. What it leaves out is zero.
struct BoundaryEntry {
  std::string key;
  KeyedFormula value;
  KeyedFormula flux;  // Or the power.
  KeyedFormula transfer;
  KeyedFormula ambient;
  std::optional<Radiation> radiation;
  bool insulates = false;
  int64_t selected = 0;  // Given sides, before later entries replace it.
};

absl::Status CheckCombination(const std::string& key, const BoundaryDescription& given) {
  if (given.value && (given.flux || given.power || given.transfer || given.ambient ||
                      given.emissivity || given.surroundings)) {
    return BadKey(key, "`value` fixes u, so it cannot go with flux, power, transfer, ambient, ",
                  "emissivity or surroundings");
  }
  if (given.flux && given.power) return BadKey(key, "has both `flux` and `power`; keep one");
  if (given.transfer && !given.ambient) return BadKey(key, "`transfer` needs `ambient` too");
  if (given.surroundings && !given.emissivity) {
    return BadKey(key, "`surroundings` needs `emissivity` too");
  }
  if (given.emissivity && !given.surroundings && !given.ambient) {
    return BadKey(key, "`emissivity` needs `surroundings` or `ambient`, the temperature that the ",
                  "surface radiates to");
  }
  if (given.ambient && !given.transfer && (!given.emissivity || given.surroundings)) {
    return BadKey(key, "`ambient` needs `transfer` too");
  }
  return CheckEntryName(key, given.name);
}

absl::StatusOr<BoundaryEntry> ParseBoundary(const std::string& key,
                                            const BoundaryDescription& given,
                                            const RadiationConstants& constants,
                                            const Scope& scope) {
  BoundaryEntry entry = {key};
  STAVE_ASSIGN_OR_RETURN(entry.value, scope.Parse(key + ".value", given.value.value_or("0")));
  STAVE_ASSIGN_OR_RETURN(
      entry.flux, given.power ? scope.ParsePower(key, *given.power)
                              : scope.ParseWithSolution(key + ".flux", given.flux.value_or("0")));
  STAVE_ASSIGN_OR_RETURN(entry.transfer,
                         scope.ParseWithSolution(key + ".transfer", given.transfer.value_or("0")));
  STAVE_ASSIGN_OR_RETURN(entry.ambient, scope.Parse(key + ".ambient", given.ambient.value_or("0")));
  STAVE_RETURN_IF_ERROR(CheckCombination(key, given));
  if (given.emissivity) {
    STAVE_ASSIGN_OR_RETURN(entry.radiation, Radiation::Parse(key, given, constants, scope));
  }
  entry.insulates = !given.value && entry.flux.formula.is_zero() &&
                    entry.transfer.formula.is_zero() &&
                    (!entry.radiation || entry.radiation->emissivity.formula.is_zero());
  return entry;
}

// The axis is a line inside the body, so it takes no condition. Saying that it is insulated is a
// common way to state the symmetry, and is let through.
absl::Status LeaveOutAxis(const BoundaryEntry& entry, const Domain& domain, std::vector<int>& sides,
                          Warnings& warnings) {
  const size_t on_axis =
      std::erase_if(sides, [&](int side) { return domain.given_sides[side].measure == 0; });
  if (on_axis == 0 || entry.insulates) return absl::OkStatus();
  if (sides.empty()) {
    return BadKey(entry.key, "selects only the axis (radius 0), which is no boundary and takes no ",
                  "condition");
  }
  warnings.push_back(entry.key + ": the axis (radius 0) is no boundary, and is left out");
  return absl::OkStatus();
}

// A value on a wall that is almost the axis cools the body like a thin wire through it. That is
// meant only if the entry names the wall's group.
void WarnOfWallAtAxis(const std::string& key, const BoundaryDescription& given,
                      const std::vector<Simplex>& facets, const DomainLocator& locator,
                      Warnings& warnings) {
  const std::vector<std::string>& on = given.selection.on;
  if (!given.value || locator.domain().coordinates == Coordinates::kCartesian ||
      !(on.empty() || std::ranges::count(on, "all") > 0)) {
    return;
  }
  for (const Simplex& facet : facets) {
    const auto [low, high] = facet.Bounds();
    const bool along_axis = high[0] - low[0] <= high[1] - low[1];
    if (!along_axis || high[0] > kRoundedAxis * locator.bounds().high[0]) continue;
    warnings.push_back(absl::StrCat(key, ": it holds a wall at the radius ", high[0],
                                    " at its value, which is within rounding ",
                                    "of the axis. If that is the axis, put it at x = 0 exactly, or "
                                    "name the other sides in `on`"));
    return;
  }
}

std::string ConditionText(const BoundaryDescription& given) {
  if (given.value) return "fixed value";
  std::string text = given.power ? "power" : "";
  if (given.flux) text = "flux";
  if (given.transfer) absl::StrAppend(&text, text.empty() ? "" : " and ", "convection");
  if (given.emissivity) absl::StrAppend(&text, text.empty() ? "" : " and ", "radiation");
  return text.empty() ? "insulated" : text;
}

absl::Status CheckBoundaryData(const BoundaryEntry& entry, DataCheck check) {
  for (const KeyedFormula* datum : {&entry.value, &entry.flux, &entry.ambient}) {
    STAVE_RETURN_IF_ERROR(check.Require(*datum, Rule::kFinite));
  }
  if (entry.radiation) STAVE_RETURN_IF_ERROR(entry.radiation->Check(check));
  return check.Require(entry.transfer, Rule::kNonNegative);
}

// For an entry that ends up with the sides that `held` counts.
BoundaryCondition MakeCondition(const BoundaryDescription& given, const BoundaryEntry& entry,
                                const ProblemSummary::Entry& held, Warnings& warnings) {
  if (held.count == 0) {
    if (entry.selected > 0) {
      warnings.push_back(entry.key + ": has no effect, because later entries replace all of it");
    }
    return {};
  }
  if (given.value) return {.value = entry.value.formula};
  BoundaryCondition condition = {std::nullopt, entry.flux.formula, entry.transfer.formula,
                                 entry.ambient.formula};
  if (entry.radiation && !entry.radiation->emissivity.formula.is_zero()) {
    condition.radiation = entry.radiation->Flux();
  }
  if (given.power) {
    condition.flux = Formula(1 / held.measure) * condition.flux;
    if (held.count < entry.selected) {
      warnings.push_back(entry.flux.key + ": a later entry replaces a part of this one, so the " +
                         "whole power goes through the rest");
    }
  }
  return condition;
}

void AddTerms(const BoundaryEntry& entry, const BoundaryCondition& condition, int index,
              std::vector<Term>& terms) {
  const auto add = [&](Term::Kind kind, const std::string& key, std::vector<Formula> coefficients) {
    terms.push_back({kind, Term::Part::kCondition, index, std::move(coefficients), key});
  };
  if (condition.value) add(Term::Kind::kValue, entry.value.key, {*condition.value});
  if (!condition.flux.is_zero()) add(Term::Kind::kSupply, entry.flux.key, {condition.flux});
  if (!condition.transfer.is_zero()) {
    add(Term::Kind::kExchange, entry.transfer.key, {condition.transfer, condition.ambient});
  }
  if (!condition.radiation.is_zero()) {
    add(Term::Kind::kSupply, entry.key + ".emissivity", {condition.radiation});
  }
}

}  // namespace

absl::StatusOr<ConditionMap> AssignConditions(CompileContext& context, DomainLocator& locator,
                                              Selector& selector) {
  const ProblemDescription& description = context.description;
  const Domain& domain = locator.domain();
  Warnings& warnings = context.warnings;
  STAVE_ASSIGN_OR_RETURN(const RadiationConstants constants, ReadRadiationConstants(context));
  ConditionMap map;
  map.absolute_zero = constants.absolute_zero;
  map.of_given_side.assign(domain.given_sides.size(), -1);
  std::vector<BoundaryEntry> entries;
  for (const BoundaryDescription& given : description.boundaries) {
    const std::string key = EntryKey("boundary", entries.size());
    STAVE_ASSIGN_OR_RETURN(BoundaryEntry entry,
                           ParseBoundary(key, given, constants, context.scope));
    STAVE_ASSIGN_OR_RETURN(std::vector<int> sides, selector.Sides(key, given.selection));
    STAVE_RETURN_IF_ERROR(LeaveOutAxis(entry, domain, sides, warnings));
    for (const int side : sides) map.of_given_side[side] = static_cast<int>(entries.size());
    entry.selected = std::ssize(sides);
    entries.push_back(std::move(entry));
    map.entries.push_back(
        {key, absl::StrCat(given.name, given.name.empty() ? "" : ", ",
                           SelectionText(given.selection), ": ", ConditionText(given))});
  }

  std::vector<std::vector<Simplex>> facets(entries.size());
  for (const Domain::Side& side : domain.sides) {
    const int owner = map.of_given_side[side.given];
    if (owner >= 0) facets[owner].push_back(domain.SideSimplex(side));
  }
  std::vector<std::vector<int>> held(entries.size());
  for (int side = 0; side < std::ssize(domain.given_sides); ++side) {
    int& owner = map.of_given_side[side];
    if (owner < 0) continue;
    held[owner].push_back(side);
    ++map.entries[owner].count;
    map.entries[owner].measure += domain.given_sides[side].measure;
    if (entries[owner].insulates) owner = -1;
  }

  for (size_t k = 0; k < entries.size(); ++k) {
    const BoundaryDescription& given = description.boundaries[k];
    STAVE_RETURN_IF_ERROR(selector.NameSides(given.name, held[k]));
    if (!facets[k].empty()) {
      STAVE_RETURN_IF_ERROR(
          CheckBoundaryData(entries[k], {context, locator, [&] { return facets[k]; }}));
    }
    WarnOfWallAtAxis(entries[k].key, given, facets[k], locator, warnings);
    map.conditions.push_back(MakeCondition(given, entries[k], map.entries[k], warnings));
    AddTerms(entries[k], map.conditions.back(), static_cast<int>(k), map.terms);
  }
  return map;
}

}  // namespace stave
