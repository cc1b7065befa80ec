#include "server/adapt/loop.h"

#include <string_view>

namespace stave {

StepReport TakeStep(Method& method, const Workspace& workspace, const StepGoal& goal,
                    const StepControl& control) {
  const auto enter = [&](std::string_view phase) {
    workspace.Poll();
    if (control.phase) control.phase(phase);
  };
  enter("refining");
  method.Refine(goal);
  enter("setting up");
  method.SetUp(goal);

  StepReport report;
  do {
    enter("solving");
    method.Solve(goal);
    enter("estimating");
    report = method.Estimate(goal);
  } while (method.NeedsTighterSolve(goal, report));

  method.Mark(goal, report);
  return report;
}

}  // namespace stave
