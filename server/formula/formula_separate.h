// Rewrites an expression as a short sum of products f(t) g(x), plus a rest, by exact identities.
#pragma once

#include <vector>

#include "server/formula/formula.h"
#include "server/formula/formula_expression.h"

namespace stave {

struct SeparatedExpression {
  struct Product {
    Expression time;
    Expression space;
  };
  std::vector<Product> products;
  Expression rest;
};

SeparatedExpression SeparateExpression(const Expression& expression, const Box& domain);

}  // namespace stave
