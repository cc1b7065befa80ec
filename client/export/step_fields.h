// The numbers of a step, under the names that the JSON events and history.csv both give them.
#pragma once

#include <cstdint>
#include <variant>
#include <vector>

#include "stave/v1/session.pb.h"

namespace stave::client {

struct StepField {
  const char* name;
  std::variant<int64_t, double> value;
};

inline std::vector<StepField> StepFields(const v1::Step& step) {
  return {{"step", step.step()},
          {"dofs", step.dofs()},
          {"enlarged_dofs", step.enlarged_dofs()},
          {"test_dofs", step.test_dofs()},
          {"gradedness", step.gradedness()},
          {"time_level", step.time_level()},
          {"space_generation", step.space_generation()},
          {"estimate", step.estimate()},
          {"relative_estimate", step.relative_estimate()},
          {"initial_error", step.initial_error()},
          {"residual", step.residual()},
          {"data_error", step.data_error()},
          {"algebraic_error", step.algebraic_error()},
          {"iterations", step.iterations()},
          {"seconds", step.seconds()},
          {"memory_bytes", step.memory_bytes()}};
}

}  // namespace stave::client
