// The parameters and tables that a problem's formulas may use.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "server/formula/formula.h"
#include "server/problem/description.h"

namespace stave {

// A formula, and where it came from.
struct KeyedFormula {
  std::string key;  // Such as "boundary[2].value".
  std::string text;
  Formula formula;
};

class Scope {
 public:
  // Checks the names, the values and the tables' rows.
  static absl::StatusOr<Scope> Create(const ProblemDescription& description, int dimension);

  absl::StatusOr<KeyedFormula> Parse(const std::string& key, const std::string& text) const;
  // The `power` of an entry: a total, which may vary in time but not in space.
  absl::StatusOr<KeyedFormula> ParsePower(const std::string& entry, const std::string& text) const;

 private:
  FormulaScope names_;
  TableCache tables_;
};

}  // namespace stave
