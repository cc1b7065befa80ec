// Searches a part of a mesh, over the whole run, for a place where a formula breaks a rule.
//
// Enclosures clear whole boxes, and the boxes that they cannot clear are cut and sampled. So a
// small bad spot is found, yet only a real sample ever condemns a formula. The search has a budget,
// because the bounds of a formula such as x - x need not ever become tight.
#pragma once

#include <optional>
#include <span>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/base/point.h"
#include "server/formula/formula.h"
#include "server/mesh/box_tree.h"
#include "server/mesh/simplex.h"
#include "server/problem/budget.h"

namespace stave {

enum class Rule { kFinite, kNonNegative, kPositive };

struct Violation {
  double time = 0;
  Point point = {};
  double value = 0;  // Zero or infinite if the formula only tends to that.
};

// Whether the formula's bounds over the box prove the rule.
bool HoldsOver(const Formula& formula, Rule rule, const Box& box);

// `tree` is over the simplices' boxes, and the times are those from 0 to `end`. The search passes
// over a violation that `excused` accepts. An error is the budget's.
absl::StatusOr<std::optional<Violation>> FindViolation(
    const Formula& formula, Rule rule, std::span<const Simplex> simplices, const BoxTree& tree,
    double end, absl::FunctionRef<bool(const Violation&)> excused, CompileBudget& budget);

}  // namespace stave
