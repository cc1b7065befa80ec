// What [equation] or one [[region]] says about the equation, parsed.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/problem/context.h"

namespace stave {

struct EquationEntry {
  enum Key {
    kCapacity,
    kConductivity,  // One scalar, or the whole matrix by rows.
    kReaction,
    kSource,
    kInitial,
    kExact,
    kLatentHeat,  // A constant.
    kMelting,     // Two constants.
    kVelocity,
    kKeyCount,
  };

  // As in the problem file, such as "capacity".
  const char* NameOf(int key) const;
  // Such as "region[2].capacity".
  std::string FullKey(int key) const { return entry + "." + NameOf(key); }

  std::string entry;                                          // "equation", or such as "region[2]".
  std::array<std::vector<KeyedFormula>, kKeyCount> formulas;  // None for a key that is left out.
  bool is_power = false;                                      // The source is a total.
};

// Whether the initial value is "steady", and no parameter has that name.
bool SaysSteady(const FormulaText& initial, const Scope& scope);

// The entries for [equation], with its defaults, and then for each region.
absl::StatusOr<std::vector<EquationEntry>> ParseEquationEntries(const CompileContext& context,
                                                                int dimension);

}  // namespace stave
