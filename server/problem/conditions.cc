#include "server/problem/conditions.h"

#include <string>
#include <utility>

#include "server/base/status_macros.h"
#include "server/problem/data_check.h"

namespace stave {
namespace {

// One [[boundary]] entry, parsed. What it leaves out is zero.
struct BoundaryEntry {
  std::string key;
  KeyedFormula value;
  KeyedFormula flux;  // Or the power.
  KeyedFormula transfer;
  KeyedFormula ambient;
  bool insulates = false;
  int64_t selected = 0;  // Given sides, before later entries replace it.
};

absl::Status CheckCombination(const std::string& key, const BoundaryDescription& given) {
  if (given.value && (given.flux || given.power || given.transfer || given.ambient)) {
    return BadKey(key, "`value` fixes u, so it cannot go with flux, power, transfer or ambient");
  }
  if (given.flux && given.power) return BadKey(key, "has both `flux` and `power`; keep one");
  if (given.transfer && !given.ambient) return BadKey(key, "`transfer` needs `ambient` too");
  if (given.ambient && !given.transfer) return BadKey(key, "`ambient` needs `transfer` too");
  return absl::OkStatus();
}

absl::StatusOr<BoundaryEntry> ParseBoundary(const std::string& key,
                                            const BoundaryDescription& given, const Scope& scope) {
  BoundaryEntry entry = {key};
  STAVE_ASSIGN_OR_RETURN(entry.value, scope.Parse(key + ".value", given.value.value_or("0")));
  STAVE_ASSIGN_OR_RETURN(entry.flux, given.power
                                         ? scope.ParsePower(key, *given.power)
                                         : scope.Parse(key + ".flux", given.flux.value_or("0")));
  STAVE_ASSIGN_OR_RETURN(entry.transfer,
                         scope.Parse(key + ".transfer", given.transfer.value_or("0")));
  STAVE_ASSIGN_OR_RETURN(entry.ambient, scope.Parse(key + ".ambient", given.ambient.value_or("0")));
  STAVE_RETURN_IF_ERROR(CheckCombination(key, given));
  entry.insulates =
      !given.value && entry.flux.formula.is_zero() && entry.transfer.formula.is_zero();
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

std::string ConditionText(const BoundaryDescription& given) {
  if (given.value) return "fixed value";
  std::string text = given.power ? "power" : "";
  if (given.flux) text = "flux";
  if (given.transfer) absl::StrAppend(&text, text.empty() ? "" : " and ", "convection");
  return text.empty() ? "insulated" : text;
}

absl::Status CheckBoundaryData(const BoundaryEntry& entry, DataCheck check) {
  for (const KeyedFormula* datum : {&entry.value, &entry.flux, &entry.ambient}) {
    STAVE_RETURN_IF_ERROR(check.Require(*datum, Rule::kFinite));
  }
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
}

}  // namespace

absl::StatusOr<ConditionMap> AssignConditions(const ProblemDescription& description,
                                              const Domain& domain, const Scope& scope,
                                              Selector& selector, Warnings& warnings) {
  ConditionMap map;
  map.of_given_side.assign(domain.given_sides.size(), -1);
  std::vector<BoundaryEntry> entries;
  for (const BoundaryDescription& given : description.boundaries) {
    const std::string key = EntryKey("boundary", entries.size());
    STAVE_ASSIGN_OR_RETURN(BoundaryEntry entry, ParseBoundary(key, given, scope));
    STAVE_ASSIGN_OR_RETURN(std::vector<int> sides, selector.Sides(key, given.selection));
    STAVE_RETURN_IF_ERROR(LeaveOutAxis(entry, domain, sides, warnings));
    for (const int side : sides) map.of_given_side[side] = static_cast<int>(entries.size());
    entry.selected = std::ssize(sides);
    entries.push_back(std::move(entry));
    map.entries.push_back({key, SelectionText(given.selection) + ": " + ConditionText(given)});
  }

  std::vector<std::vector<Simplex>> facets(entries.size());
  for (const Domain::Side& side : domain.sides) {
    const int owner = map.of_given_side[side.given];
    if (owner >= 0) facets[owner].push_back(domain.SideSimplex(side));
  }
  for (size_t side = 0; side < domain.given_sides.size(); ++side) {
    int& owner = map.of_given_side[side];
    if (owner < 0) continue;
    ++map.entries[owner].count;
    map.entries[owner].measure += domain.given_sides[side].measure;
    if (entries[owner].insulates) owner = -1;
  }

  for (size_t k = 0; k < entries.size(); ++k) {
    if (!facets[k].empty()) {
      STAVE_RETURN_IF_ERROR(CheckBoundaryData(
          entries[k], {domain.dimension, description.end, [&] { return facets[k]; }}));
    }
    map.conditions.push_back(
        MakeCondition(description.boundaries[k], entries[k], map.entries[k], warnings));
    AddTerms(entries[k], map.conditions.back(), static_cast<int>(k), map.terms);
  }
  return map;
}

}  // namespace stave
