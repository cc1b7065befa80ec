// The paper's method behind the interface of the adaptive loop.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "server/method/method.h"
#include "server/wavelet/estimate/state.h"

namespace stave::wavelet {

class WaveletMethod : public Method {
 public:
  WaveletMethod(std::shared_ptr<const Problem> problem, const SolverOptions& options,
                Workspace& workspace);
  ~WaveletMethod() override;

  absl::Status Restore(std::string_view saved);

  void Refine(const StepGoal& goal) override;
  void SetUp(const StepGoal& goal) override;
  void Solve(const StepGoal& goal) override;
  StepReport Estimate(const StepGoal& goal) override;
  bool NeedsTighterSolve(const StepGoal& goal, const StepReport& report) override;
  void Mark(const StepGoal& goal, StepReport& report) override;
  std::string Save() const override;

  // For programs that measure the operators. The data exists after the first step.
  const Spaces& spaces() const { return state_.spaces; }
  const Discretisation& data() const { return *state_.data; }

 private:
  class Round;

  State state_;
  std::unique_ptr<Round> round_;
};

}  // namespace stave::wavelet
