// Values of an expression: at one point, and at many, in blocks of points.
#pragma once

#include <array>
#include <atomic>
#include <span>

#include "server/formula/formula.h"
#include "server/formula/formula_expression.h"

namespace stave {

struct Plan;

// Fills `values` with those of all nodes.
void EvaluateNodes(const Expression& expression, const Variables& at, std::span<double> values);

double EvaluatePoint(const Expression& expression, const Variables& at);

// Compiles the expression when it first meets a set of varying variables. After that it allocates
// nothing, unless the expression has many hundreds of nodes. Safe to use from many threads.
class BatchEvaluator {
 public:
  explicit BatchEvaluator(const Expression& expression) : expression_(expression) {}
  BatchEvaluator(const BatchEvaluator&) = delete;
  BatchEvaluator& operator=(const BatchEvaluator&) = delete;
  ~BatchEvaluator();

  void Evaluate(const Samples& samples, std::span<double> values) const;

 private:
  const Plan& PlanFor(unsigned varying) const;

  const Expression& expression_;
  mutable std::array<std::atomic<const Plan*>, 1 << kVariables> plans_ = {};
};

}  // namespace stave
