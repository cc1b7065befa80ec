// What the names in a formula mean: variables, parameters, tables and functions.
#pragma once

#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "server/formula/formula.h"
#include "server/formula/formula_expression.h"

namespace stave {

// Each method returns a node of the graph.
class FormulaNames {
 public:
  FormulaNames(const FormulaScope& scope, TableCache& tables, ExpressionBuilder& graph)
      : scope_(scope), tables_(tables), graph_(graph) {}

  // A name on its own.
  absl::StatusOr<int> Value(const std::string& name);
  // A name with arguments. A table hides a function, so that a new function breaks no old problem.
  absl::StatusOr<int> Call(const std::string& name, std::span<const int> arguments);

 private:
  // Whether a parameter or a table has the name u.
  bool HidesSolution() const;
  bool AllowsSolution() const { return scope_.solution && !HidesSolution(); }
  absl::StatusOr<int> CallTable(const std::string& name, const TableRows& rows, int argument);
  absl::Status Unknown(const std::string& name, bool called) const;

  const FormulaScope& scope_;
  TableCache& tables_;
  ExpressionBuilder& graph_;
};

}  // namespace stave
