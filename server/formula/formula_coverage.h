// Looks for a point at which an expression needs a table beyond its rows.
//
// The overshoot of all tables, where their branches are taken, is itself an expression. Bounds
// steer a search for a point where it is positive, but only such a point is taken as proof.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "server/formula/formula.h"
#include "server/formula/formula_expression.h"

namespace stave {

// Tables whose argument uses u are left out.
absl::Status CheckCoverage(const Expression& expression, const Box& box,
                           const std::function<bool(const Point&)>& inside);

// The names of those other tables that are needed beyond their rows, each once.
std::vector<std::string> TablesLeft(const Expression& expression, const Box& box);

}  // namespace stave
