// The paper's method behind the interface of the adaptive loop.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "server/method/method.h"
#include "server/wavelet/estimate/checkpoint.h"
#include "server/wavelet/estimate/discrete_probe.h"
#include "server/wavelet/estimate/marker.h"
#include "server/wavelet/estimate/spaces.h"
#include "server/wavelet/terms/discretisation.h"

namespace stave::wavelet {

class WaveletMethod : public Method {
 public:
  WaveletMethod(std::shared_ptr<const Problem> problem, const SolverOptions& options,
                Workspace& workspace);
  WaveletMethod(const WaveletMethod&) = delete;
  WaveletMethod& operator=(const WaveletMethod&) = delete;
  ~WaveletMethod() override;

  absl::Status Restore(std::string_view saved);

  void Refine(const StepGoal& goal) override;
  void SetUp(const StepGoal& goal) override;
  void Solve(const StepGoal& goal) override;
  StepReport Estimate(const StepGoal& goal) override;
  bool NeedsTighterSolve(const StepGoal& goal, const StepReport& report) override;
  void Mark(const StepGoal& goal, StepReport& report) override;
  std::string Save() const override;

  // These serve programs that measure the operators. The data exists after the first step.
  const Spaces& spaces() const { return spaces_; }
  const Discretisation& data() const { return *data_; }
  Discretisation& data() { return *data_; }

 private:
  struct Step;

  void AccountForMemory();
  void Discretise();
  void MakeFirstSet();
  std::vector<UnmetProbe> UnmetProbes(const StepReport& report) const;
  bool MarkPairs(const StepGoal& goal, const StepReport& report);
  bool RaiseEffortIfNeeded(const StepGoal& goal);

  std::shared_ptr<const Problem> problem_;
  SolverOptions options_;
  Workspace& workspace_;

  // These are saved.
  MeshedDomain domain_;
  Spaces spaces_;
  LoopVariables variables_;

  // These follow from the problem, and the first step that needs them makes them.
  std::unique_ptr<Discretisation> data_;
  std::vector<DiscreteProbe> probes_;

  std::unique_ptr<Step> step_;  // It lives from SetUp to Mark.
};

}  // namespace stave::wavelet
