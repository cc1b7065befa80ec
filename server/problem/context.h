// What all the stages of `Compile` share.
#pragma once

#include <string>
#include <vector>

#include "server/problem/budget.h"
#include "server/problem/description.h"
#include "server/problem/messages.h"
#include "server/problem/scope.h"

namespace stave {

struct CompileContext {
  const ProblemDescription& description;
  const Scope& scope;
  CompileBudget& budget;
  double end = 0;  // With its formula worked out; 0 for a steady problem.
  Warnings warnings;
  std::vector<std::string> notes;
};

}  // namespace stave
