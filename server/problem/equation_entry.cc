#include "server/problem/equation_entry.h"

#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "server/base/status_macros.h"

namespace stave {
namespace {

using enum EquationEntry::Key;
using Formulas = std::vector<KeyedFormula>;

absl::StatusOr<Formulas> ParseConductivity(const std::string& key,
                                           const std::vector<std::string>& texts,
                                           const Scope& scope, size_t d) {
  if (texts.size() > 1 && texts.size() != d && texts.size() != d * d) {
    return BadKey(key, "has ", texts.size(), " entries, but in ", d, "D it is one value, a ",
                  "diagonal of ", d, " or a matrix of ", d, " by ", d);
  }
  Formulas entries(texts.size() > 1 ? d * d : texts.size());
  for (size_t k = 0; k < texts.size(); ++k) {
    const bool diagonal = texts.size() == d;
    const std::string own = texts.size() == 1 ? key
                            : diagonal        ? EntryKey(key, k)
                                              : EntryKey(EntryKey(key, k / d), k % d);
    STAVE_ASSIGN_OR_RETURN(entries[diagonal ? k * (d + 1) : k],
                           scope.ParseWithSolution(own, texts[k]));
  }
  return entries;
}

absl::StatusOr<Formulas> ParseVelocity(const std::string& key,
                                       const std::vector<std::string>& texts, const Scope& scope,
                                       size_t d) {
  if (!texts.empty() && texts.size() != d) {
    return BadKey(key, "has ", texts.size(), texts.size() == 1 ? " entry" : " entries", ", but a ",
                  d, "D problem needs ", d, ", one for each coordinate");
  }
  Formulas entries(texts.size());
  for (size_t k = 0; k < texts.size(); ++k) {
    STAVE_ASSIGN_OR_RETURN(entries[k], scope.Parse(EntryKey(key, k), texts[k]));
  }
  return entries;
}

absl::Status ParseMelting(const EquationDescription& given, const Scope& scope,
                          EquationEntry& entry) {
  if (given.latent_heat) {
    const std::string key = entry.FullKey(kLatentHeat);
    STAVE_ASSIGN_OR_RETURN(const double heat, scope.Number(key, *given.latent_heat));
    if (heat < 0) return BadKey(key, "must not be negative, but is ", heat);
    entry.formulas[kLatentHeat] = {{key, *given.latent_heat, Formula(heat)}};
  }
  if (given.melting.empty()) return absl::OkStatus();
  const std::string key = entry.FullKey(kMelting);
  if (given.melting.size() > 2) {
    return BadKey(key, "has ", given.melting.size(), " entries; write [solidus, liquidus]");
  }
  STAVE_ASSIGN_OR_RETURN(const double solidus, scope.Number(key, given.melting.front()));
  STAVE_ASSIGN_OR_RETURN(const double liquidus, scope.Number(key, given.melting.back()));
  if (solidus > liquidus) {
    return BadKey(key, "the solidus ", solidus, " lies above the liquidus ", liquidus,
                  "; write the lower one first");
  }
  entry.formulas[kMelting] = {{key, given.melting.front(), Formula(solidus)},
                              {key, given.melting.back(), Formula(liquidus)}};
  return absl::OkStatus();
}

absl::StatusOr<EquationEntry> ParseEntry(const std::string& name, const EquationDescription& given,
                                         const Scope& scope, int dimension) {
  EquationEntry entry = {name};
  for (const auto& [key, text] : {std::pair{kCapacity, given.capacity},
                                  {kReaction, given.reaction},
                                  {kSource, given.source},
                                  {kInitial, given.initial},
                                  {kExact, given.exact}}) {
    if (!text) continue;
    STAVE_ASSIGN_OR_RETURN(const KeyedFormula datum,
                           key == kInitial || key == kExact
                               ? scope.Parse(entry.FullKey(key), *text)
                               : scope.ParseWithSolution(entry.FullKey(key), *text));
    if ((key == kCapacity || key == kInitial) && datum.formula.uses_time()) {
      return BadKey(datum.key, "must not depend on t");
    }
    entry.formulas[key] = {datum};
  }
  STAVE_ASSIGN_OR_RETURN(
      entry.formulas[kConductivity],
      ParseConductivity(entry.FullKey(kConductivity), given.conductivity, scope, dimension));
  STAVE_ASSIGN_OR_RETURN(entry.formulas[kVelocity],
                         ParseVelocity(entry.FullKey(kVelocity), given.velocity, scope, dimension));
  STAVE_RETURN_IF_ERROR(ParseMelting(given, scope, entry));
  return entry;
}

absl::StatusOr<EquationEntry> ParseRegion(const std::string& name, const RegionDescription& region,
                                          const CompileContext& context, int dimension) {
  const Scope& scope = context.scope;
  if (SaysSteady(region.equation.initial, scope)) {
    return BadKey(name + ".initial", "\"steady\" is a state of the whole body; write it under ",
                  "[equation]");
  }
  if (region.equation.initial && SaysSteady(context.description.equation.initial, scope)) {
    return BadKey(name + ".initial", "cannot go with `initial = \"steady\"`, which sets the ",
                  "whole body; remove one of them");
  }
  STAVE_ASSIGN_OR_RETURN(EquationEntry entry, ParseEntry(name, region.equation, scope, dimension));
  if (region.power) {
    if (region.equation.source) return BadKey(name, "has both `source` and `power`; keep one");
    STAVE_ASSIGN_OR_RETURN(const KeyedFormula power, scope.ParsePower(name, *region.power));
    entry.formulas[kSource] = {power};
    entry.is_power = true;
  }
  return entry;
}

}  // namespace

const char* EquationEntry::NameOf(int key) const {
  constexpr std::array<const char*, kKeyCount> kNames = {"capacity",    "conductivity", "reaction",
                                                         "source",      "initial",      "exact",
                                                         "latent_heat", "melting",      "velocity"};
  return key == kSource && is_power ? "power" : kNames.at(key);
}

bool SaysSteady(const FormulaText& initial, const Scope& scope) {
  return initial && absl::StripAsciiWhitespace(*initial) == "steady" &&
         !scope.parameters().contains("steady");
}

absl::StatusOr<std::vector<EquationEntry>> ParseEquationEntries(const CompileContext& context,
                                                                int dimension) {
  EquationDescription equation = context.description.equation;
  if (SaysSteady(equation.initial, context.scope)) equation.initial.reset();
  if (equation.initial && absl::EqualsIgnoreCase(*equation.initial, "steady") &&
      !context.scope.parameters().contains(*equation.initial)) {
    return BadKey("equation.initial", "unknown name ", QuoteText(*equation.initial),
                  "; did you mean \"steady\"?");
  }
  equation.capacity = equation.capacity.value_or("1");
  if (equation.conductivity.empty()) equation.conductivity = {"1"};
  for (FormulaText* text : {&equation.reaction, &equation.source, &equation.initial}) {
    *text = text->value_or("0");
  }
  std::vector<EquationEntry> entries;
  STAVE_ASSIGN_OR_RETURN(entries.emplace_back(),
                         ParseEntry("equation", equation, context.scope, dimension));
  for (const RegionDescription& region : context.description.regions) {
    const std::string name = EntryKey("region", entries.size() - 1);
    STAVE_ASSIGN_OR_RETURN(entries.emplace_back(), ParseRegion(name, region, context, dimension));
  }
  return entries;
}

}  // namespace stave
