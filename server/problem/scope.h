// The parameters and tables that a problem's formulas may use. Each may itself be written with
// formulas of the others, as long as none depends on itself.
#pragma once

#include <map>
#include <span>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/formula/formula.h"
#include "server/problem/budget.h"
#include "server/problem/description.h"
#include "server/problem/messages.h"

namespace stave {

// A formula, and where it came from.
struct KeyedFormula {
  std::string key;  // Such as "boundary[2].value".
  std::string text;
  Formula formula;
};

class Scope {
 public:
  // Checks the names, the values and the tables' rows. The budget must outlive the scope.
  static absl::StatusOr<Scope> Create(const ProblemDescription& description, int dimension,
                                      CompileBudget& budget, Warnings& warnings);

  const std::map<std::string, double>& parameters() const { return names_.parameters; }

  // A formula of the time and the coordinates. A steady problem has no time.
  absl::StatusOr<KeyedFormula> Parse(const std::string& key, const std::string& text) const;
  // The same, which may also use the solution u.
  absl::StatusOr<KeyedFormula> ParseWithSolution(const std::string& key,
                                                 const std::string& text) const;
  // The `power` of an entry: a total, which may vary in time but not in space.
  absl::StatusOr<KeyedFormula> ParsePower(const std::string& entry, const std::string& text) const;

  // The finite value of a formula of the parameters.
  absl::StatusOr<double> Number(const std::string& key, const std::string& text) const;
  // Puts the values of the formulas into the list. `key_at` gives the key of a position.
  absl::Status FillIn(const ListFormulas& formulas, absl::FunctionRef<std::string(int)> key_at,
                      std::span<double> list) const;

 private:
  explicit Scope(CompileBudget& budget) : budget_(&budget) {}

  absl::Status Define(const ProblemDescription& description, const std::string& name);
  absl::StatusOr<KeyedFormula> ParseIn(const FormulaScope& names, const std::string& key,
                                       const std::string& text) const;

  CompileBudget* budget_;
  bool steady_ = false;
  FormulaScope names_;  // Its tables have no rows, since `tables_` holds them all.
  FormulaScope names_with_solution_;
  TableCache tables_;
};

// As Scope::Number, for a caller that has only the parameters' values.
absl::StatusOr<double> NumberFrom(const std::map<std::string, double>& parameters,
                                  const std::string& key, const std::string& text);

}  // namespace stave
