#include "server/adapt/solver.h"

#include <utility>

#include "server/adapt/choice.h"
#include "server/adapt/cross_check.h"
#include "server/adapt/guarded.h"
#include "server/adapt/loop.h"
#include "server/adapt/saved.h"
#include "server/base/status_macros.h"
#include "server/marching/marching.h"
#include "server/wavelet/method/wavelet.h"

namespace stave {

class Solver::Implementation {
 public:
  Implementation(std::shared_ptr<const Problem> problem, const SolverOptions& options)
      : problem_(std::move(problem)), options_(options) {}

  // Under `auto` the choice waits for the first goal.
  absl::Status Start() {
    return options_.method == MethodName::kAuto ? absl::OkStatus() : Choose({});
  }

  absl::Status Restore(std::string_view saved) {
    name_ = MethodOfSaved(saved);
    if (name_ == MethodName::kAuto) return Start();
    if (name_ == MethodName::kMarching) return Take(marching::Create(problem_, workspace_, saved));
    STAVE_RETURN_IF_ERROR(ChooseMethod(*problem_, {.method = name_}, {}).status());
    STAVE_ASSIGN_OR_RETURN(CrossCheck check, TakeCrossCheck(*problem_, saved));
    return Take(wavelet::Restore(problem_, options_, workspace_, saved), std::move(check));
  }

  absl::StatusOr<StepReport> Step(const StepGoal& goal, const StepControl& control) {
    if (spent_) return absl::FailedPreconditionError("the solver has failed; restore another");
    workspace_.Watch(control.cancelled, control.reserve_memory);
    absl::StatusOr<StepReport> report = Guarded([&]() -> absl::StatusOr<StepReport> {
      if (!method_) STAVE_RETURN_IF_ERROR(Choose(goal));
      return TakeStep(*method_, workspace_, goal, control);
    });
    workspace_.Watch({}, {});
    spent_ = !report.ok();
    if (report.ok()) report->method = name_;
    return report;
  }

  std::string Save() const { return method_ ? method_->Save() : std::string(kSavedBeforeChoice); }

 private:
  absl::Status Choose(const StepGoal& goal) {
    STAVE_ASSIGN_OR_RETURN(name_, ChooseMethod(*problem_, options_, goal));
    return Take(name_ == MethodName::kMarching ? marching::Create(problem_, workspace_)
                                               : wavelet::Create(problem_, options_, workspace_));
  }

  absl::Status Take(absl::StatusOr<std::unique_ptr<Method>> method, CrossCheck check = {}) {
    STAVE_ASSIGN_OR_RETURN(method_, std::move(method));
    if (name_ == MethodName::kWavelet)
      method_ = WithCrossCheck(std::move(method_), problem_, workspace_, std::move(check));
    return absl::OkStatus();
  }

  std::shared_ptr<const Problem> problem_;
  SolverOptions options_;
  Workspace workspace_;
  MethodName name_ = MethodName::kAuto;
  std::unique_ptr<Method> method_;
  bool spent_ = false;
};

Solver::Solver(std::unique_ptr<Implementation> implementation)
    : implementation_(std::move(implementation)) {}
Solver::Solver(Solver&& other) noexcept = default;
Solver& Solver::operator=(Solver&& other) noexcept = default;
Solver::~Solver() = default;

absl::StatusOr<Solver> Solver::Create(std::shared_ptr<const Problem> problem,
                                      const SolverOptions& options) {
  STAVE_RETURN_IF_ERROR(Validate(options));
  Solver solver(std::make_unique<Implementation>(std::move(problem), options));
  STAVE_RETURN_IF_ERROR(Guarded([&] { return solver.implementation_->Start(); }));
  return solver;
}

absl::StatusOr<Solver> Solver::Restore(std::shared_ptr<const Problem> problem,
                                       const SolverOptions& options, std::string_view saved) {
  STAVE_RETURN_IF_ERROR(Validate(options));
  Solver solver(std::make_unique<Implementation>(std::move(problem), options));
  STAVE_RETURN_IF_ERROR(Guarded([&] { return solver.implementation_->Restore(saved); }));
  return solver;
}

absl::StatusOr<StepReport> Solver::Step(const StepGoal& goal, const StepControl& control) {
  return implementation_->Step(goal, control);
}

std::string Solver::Save() const { return implementation_->Save(); }

}  // namespace stave
