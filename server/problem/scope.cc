#include "server/problem/scope.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "server/base/status_macros.h"
#include "server/formula/formula_table.h"
#include "server/problem/limits.h"
#include "server/problem/messages.h"

namespace stave {
namespace {

absl::Status CheckScopeName(const std::string& section, const std::string& name) {
  STAVE_RETURN_IF_ERROR(CheckLimit(section, name.size(), kMaxNameLength, "characters in a name"));
  const auto allowed = [](char c) { return absl::ascii_isalnum(c) || c == '_'; };
  if (name.empty() || absl::ascii_isdigit(name[0]) || !std::ranges::all_of(name, allowed)) {
    return BadKey(section, QuoteText(name), " cannot be used in a formula: a name has only the ",
                  "letters a to z, digits and underscores, and does not start with a digit");
  }
  if (name == "t" || name == "x" || name == "y" || name == "z" || name == "pi") {
    return BadKey(section + "." + name,
                  "formulas already give this name a meaning; choose another");
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Scope> Scope::Create(const ProblemDescription& description, int dimension) {
  STAVE_RETURN_IF_ERROR(
      CheckLimit("parameters", description.parameters.size(), kMaxParameters, "parameters"));
  STAVE_RETURN_IF_ERROR(CheckLimit("tables", description.tables.size(), kMaxTables, "tables"));
  for (const auto& [name, value] : description.parameters) {
    STAVE_RETURN_IF_ERROR(CheckScopeName("parameters", name));
    if (!std::isfinite(value)) return BadKey("parameters." + name, "is not finite");
  }
  Scope scope;
  size_t row_count = 0;
  for (const auto& [name, rows] : description.tables) {
    STAVE_RETURN_IF_ERROR(CheckScopeName("tables", name));
    if (description.parameters.contains(name)) {
      return BadKey("tables." + name, "a parameter has the same name");
    }
    row_count += rows.size();
    STAVE_RETURN_IF_ERROR(CheckLimit("tables", row_count, kMaxTableRows, "rows"));
    const auto table = Table::Create(name, rows);
    if (!table.ok()) return BadKey("tables." + name, table.status().message());
    scope.tables_[name] = *table;
  }
  scope.names_ = {dimension, description.parameters, description.tables};
  return scope;
}

absl::StatusOr<KeyedFormula> Scope::Parse(const std::string& key, const std::string& text) const {
  TableCache tables = tables_;
  absl::StatusOr<Formula> formula = Formula::Parse(text, names_, &tables);
  if (!formula.ok()) return BadKey(key, formula.status().message());
  return KeyedFormula{key, text, *std::move(formula)};
}

absl::StatusOr<KeyedFormula> Scope::ParsePower(const std::string& entry,
                                               const std::string& text) const {
  STAVE_ASSIGN_OR_RETURN(KeyedFormula power, Parse(entry + ".power", text));
  if (power.formula.uses_space()) {
    return BadKey(power.key, "is a total, and cannot depend on x, y or z");
  }
  return power;
}

}  // namespace stave
