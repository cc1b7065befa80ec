#include "server/problem/scope.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "server/base/status_macros.h"
#include "server/formula/formula_lexer.h"
#include "server/formula/formula_table.h"
#include "server/problem/limits.h"

namespace stave {
namespace {

// Upper estimates, from the sizes of a table's row with its bounds, and of an operation.
constexpr int64_t kBytesPerRow = 48;
constexpr int64_t kBytesPerCharacter = 64;
constexpr int64_t kBytesPerFormula = 512;

// For each parameter and table, the others that its formulas use.
using Dependencies = std::map<std::string, std::set<std::string>>;

absl::Status CheckScopeName(const std::string& section, const std::string& name,
                            Warnings& warnings) {
  STAVE_RETURN_IF_ERROR(CheckLimit(section, name.size(), kMaxNameLength, "characters in a name"));
  const auto allowed = [](char c) { return absl::ascii_isalnum(c) || c == '_'; };
  if (name.empty() || absl::ascii_isdigit(name[0]) || !std::ranges::all_of(name, allowed)) {
    return BadKey(section, QuoteText(name), " cannot be used in a formula: a name has only the ",
                  "letters a to z, digits and underscores, and does not start with a digit");
  }
  const std::string key = section + "." + name;
  if (name == "t" || name == "x" || name == "y" || name == "z" || name == "pi") {
    return BadKey(key, "formulas already give this name a meaning; choose another");
  }
  if (name == "u" || name == "steady") {
    warnings.push_back(absl::StrCat(key, ": in formulas, \"", name, "\" means this entry and not ",
                                    name == "u" ? "the solution" : "the steady state",
                                    "; rename it if you need that"));
  }
  return absl::OkStatus();
}

bool IsParameter(const ProblemDescription& description, const std::string& name) {
  return description.parameters.contains(name) || description.parameter_formulas.contains(name);
}

// Only a table is called, so a parameter may share its name with a function.
void AddUsedNames(const ProblemDescription& description, const std::string& text,
                  std::set<std::string>& used) {
  for (FormulaToken token = NextFormulaToken(text, 0); token.kind != FormulaToken::kEnd;) {
    const FormulaToken next = NextFormulaToken(text, token.stop());
    if (token.kind == FormulaToken::kName) {
      const std::string name(token.text);
      if (next.text == "(" ? description.tables.contains(name) : IsParameter(description, name)) {
        used.insert(name);
      }
    }
    token = next;
  }
}

absl::StatusOr<Dependencies> ListDefinitions(const ProblemDescription& description,
                                             Warnings& warnings) {
  Dependencies uses;
  for (const auto& [name, value] : description.parameters) uses[name];
  for (const auto& [name, text] : description.parameter_formulas) {
    AddUsedNames(description, text, uses[name]);
  }
  STAVE_RETURN_IF_ERROR(CheckLimit("parameters", uses.size(), kMaxParameters, "parameters"));
  STAVE_RETURN_IF_ERROR(CheckLimit("tables", description.tables.size(), kMaxTables, "tables"));
  for (const auto& [name, used] : uses) {
    STAVE_RETURN_IF_ERROR(CheckScopeName("parameters", name, warnings));
  }
  size_t row_count = 0;
  for (const auto& [name, rows] : description.tables) {
    STAVE_RETURN_IF_ERROR(CheckScopeName("tables", name, warnings));
    if (uses.contains(name)) return BadKey("tables." + name, "a parameter has the same name");
    row_count += rows.size();
    STAVE_RETURN_IF_ERROR(CheckLimit("tables", row_count, kMaxTableRows, "rows"));
    uses[name];
  }
  for (const auto& [name, columns] : description.table_formulas) {
    if (!description.tables.contains(name)) {
      return BadKey("tables", "there are formulas for ", QuoteText(name), ", but no such table");
    }
    for (const ListFormulas& column : columns) {
      for (const auto& [row, text] : column) AddUsedNames(description, text, uses[name]);
    }
  }
  return uses;
}

// Each definition that is still open uses another open one, so following them leads in a circle.
absl::Status CircularDefinition(const ProblemDescription& description, const Dependencies& open) {
  std::vector<std::string> path;
  std::string name = open.begin()->first;
  while (std::ranges::find(path, name) == path.end()) {
    path.push_back(name);
    name = *open.at(name).begin();
  }
  path.erase(path.begin(), std::ranges::find(path, name) + 1);
  return BadKey((IsParameter(description, name) ? "parameters." : "tables.") + name,
                "depends on itself", path.empty() ? "" : ", through " + ListText(path));
}

absl::StatusOr<double> NumberIn(const FormulaScope& names, TableCache tables,
                                const std::string& key, const std::string& text) {
  const absl::StatusOr<Formula> formula = Formula::Parse(text, names, &tables);
  if (!formula.ok()) return BadKey(key, formula.status().message());
  const std::optional<double> value = formula->constant();
  if (!value) {
    return BadKey(key, "must be a number or a formula of the parameters, but ", QuoteText(text),
                  " depends on ", formula->uses_time() ? "t" : "the position");
  }
  if (const absl::Status covered = formula->CheckTables({}); !covered.ok()) {
    return BadKey(key, covered.message());
  }
  if (!std::isfinite(*value)) return BadKey(key, QuoteText(text), " is not finite");
  return *value;
}

}  // namespace

absl::StatusOr<Scope> Scope::Create(const ProblemDescription& description, int dimension,
                                    CompileBudget& budget, Warnings& warnings) {
  STAVE_ASSIGN_OR_RETURN(Dependencies open, ListDefinitions(description, warnings));
  Scope scope(budget);
  scope.steady_ = description.steady;
  scope.names_.dimension = dimension;
  std::map<std::string, std::vector<std::string>> users;
  std::vector<std::string> ready;
  for (const auto& [name, used] : open) {
    for (const std::string& other : used) users[other].push_back(name);
    if (used.empty()) ready.push_back(name);
  }
  // Plain numbers come first, so that a message about a misspelt name can suggest them.
  std::ranges::stable_partition(ready, [&](const std::string& name) {
    return !description.parameter_formulas.contains(name) && !description.tables.contains(name);
  });
  for (size_t next = 0; next < ready.size(); ++next) {
    const std::string name = ready[next];
    STAVE_RETURN_IF_ERROR(scope.Define(description, name));
    open.erase(name);
    for (const std::string& user : users[name]) {
      open[user].erase(name);
      if (open[user].empty()) ready.push_back(user);
    }
  }
  if (!open.empty()) return CircularDefinition(description, open);
  scope.names_with_solution_ = scope.names_;
  scope.names_with_solution_.solution = true;
  return scope;
}

absl::Status Scope::Define(const ProblemDescription& description, const std::string& name) {
  if (IsParameter(description, name)) {
    const auto formula = description.parameter_formulas.find(name);
    STAVE_ASSIGN_OR_RETURN(const double value,
                           formula == description.parameter_formulas.end()
                               ? absl::StatusOr<double>(description.parameters.at(name))
                               : Number("parameters." + name, formula->second));
    if (!std::isfinite(value)) return BadKey("parameters." + name, "is not finite");
    names_.parameters[name] = value;
    return absl::OkStatus();
  }
  const std::string key = "tables." + name;
  STAVE_RETURN_IF_ERROR(budget_->Reserve(kBytesPerRow * std::ssize(description.tables.at(name))));
  TableRows rows = description.tables.at(name);
  const auto formulas = description.table_formulas.find(name);
  for (int column = 0; column < 2 && formulas != description.table_formulas.end(); ++column) {
    for (const auto& [row, text] : formulas->second[column]) {
      if (row < 0 || row >= std::ssize(rows)) return BadKey(key, "has no row for a formula");
      STAVE_ASSIGN_OR_RETURN(rows[row][column], Number(EntryKey(EntryKey(key, row), column), text));
    }
  }
  const auto table = Table::Create(name, std::move(rows));
  if (!table.ok()) return BadKey(key, table.status().message());
  tables_[name] = *table;
  names_.tables[name] = {};
  return absl::OkStatus();
}

absl::StatusOr<KeyedFormula> Scope::ParseIn(const FormulaScope& names, const std::string& key,
                                            const std::string& text) const {
  const int64_t length = std::min<int64_t>(std::ssize(text), kMaxFormulaLength);
  STAVE_RETURN_IF_ERROR(budget_->Reserve(kBytesPerFormula + kBytesPerCharacter * length));
  TableCache tables = tables_;
  absl::StatusOr<Formula> formula = Formula::Parse(text, names, &tables);
  if (!formula.ok()) return BadKey(key, formula.status().message());
  if (steady_ && formula->uses_time()) {
    return BadKey(key, "depends on t, but a steady problem has no time; remove t, or give ",
                  "`time.end` in place of `time.steady`");
  }
  return KeyedFormula{key, text, *std::move(formula)};
}

absl::StatusOr<KeyedFormula> Scope::Parse(const std::string& key, const std::string& text) const {
  return ParseIn(names_, key, text);
}

absl::StatusOr<KeyedFormula> Scope::ParseWithSolution(const std::string& key,
                                                      const std::string& text) const {
  return ParseIn(names_with_solution_, key, text);
}

absl::StatusOr<KeyedFormula> Scope::ParsePower(const std::string& entry,
                                               const std::string& text) const {
  STAVE_ASSIGN_OR_RETURN(KeyedFormula power, Parse(entry + ".power", text));
  if (power.formula.uses_space()) {
    return BadKey(power.key, "is a total, and cannot depend on x, y or z");
  }
  return power;
}

absl::StatusOr<double> Scope::Number(const std::string& key, const std::string& text) const {
  STAVE_RETURN_IF_ERROR(budget_->Poll());
  return NumberIn(names_, tables_, key, text);
}

absl::Status Scope::FillIn(const ListFormulas& formulas, absl::FunctionRef<std::string(int)> key_at,
                           std::span<double> list) const {
  for (const auto& [position, text] : formulas) {
    if (position < 0 || position >= std::ssize(list)) {
      return BadKey(key_at(std::max(position, 0)), "there is a formula for the position ", position,
                    ", but the list has ", list.size(), " numbers, counted from 0");
    }
    STAVE_ASSIGN_OR_RETURN(list[position], Number(key_at(position), text));
  }
  return absl::OkStatus();
}

absl::StatusOr<double> NumberFrom(const std::map<std::string, double>& parameters,
                                  const std::string& key, const std::string& text) {
  return NumberIn({.parameters = parameters}, {}, key, text);
}

}  // namespace stave
