// One pass of the adaptive loop, for any method.
#pragma once

#include "server/base/workspace.h"
#include "server/method/method.h"

namespace stave {

// Refines, solves, estimates and marks. Throws an Interruption on failure.
StepReport TakeStep(Method& method, const Workspace& workspace, const StepGoal& goal,
                    const StepControl& control);

}  // namespace stave
