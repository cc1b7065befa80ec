#include "server/adapt/solution.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/adapt/cross_check.h"
#include "server/adapt/guarded.h"
#include "server/adapt/saved.h"
#include "server/base/status_macros.h"
#include "server/marching/marching.h"
#include "server/wavelet/method/wavelet.h"

namespace stave {
namespace {

// A time may pass the end by rounding. A steady problem's end, and so its only time, is 0.
absl::StatusOr<std::vector<double>> WithinRun(const Problem& problem,
                                              std::span<const double> times) {
  std::vector<double> checked;
  checked.reserve(times.size());
  for (const double time : times) {
    if (!(time >= 0 && time <= problem.end * (1 + 1e-12))) {
      return absl::InvalidArgumentError(
          problem.steady
              ? absl::StrFormat("the problem is steady, so its only time is 0, not %g", time)
              : absl::StrFormat("the time %g is outside the run, from 0 to %g", time, problem.end));
    }
    checked.push_back(std::min(time, problem.end));
  }
  return checked;
}

}  // namespace

struct Solution::Data {
  std::shared_ptr<const Problem> problem;
  std::shared_ptr<const SolutionView> view;
  WaveletExpansion none;
  // Null for a solution of the marching method that has not been expanded.
  std::shared_ptr<const wavelet::View> in_basis;

  const WaveletExpansion& expansion() const { return in_basis ? in_basis->expansion() : none; }
};

absl::StatusOr<Solution> Solution::Load(std::shared_ptr<const Problem> problem,
                                        std::string_view saved) {
  const MethodName method = MethodOfSaved(saved);
  if (method == MethodName::kAuto) return absl::FailedPreconditionError("no step has finished yet");
  const auto data = std::make_shared<Data>();
  data->problem = std::move(problem);
  STAVE_RETURN_IF_ERROR(Guarded([&]() -> absl::Status {
    if (method == MethodName::kMarching) {
      STAVE_ASSIGN_OR_RETURN(data->view, marching::Load(data->problem, saved));
    } else {
      STAVE_RETURN_IF_ERROR(TakeCrossCheck(*data->problem, saved).status());
      STAVE_ASSIGN_OR_RETURN(data->in_basis, wavelet::Load(data->problem, saved));
      data->view = data->in_basis;
    }
    return absl::OkStatus();
  }));
  Solution solution;
  solution.data_ = data;
  return solution;
}

absl::StatusOr<Solution> Solution::Expanded(const StepControl& control) const {
  if (data_->in_basis) return *this;
  const auto data = std::make_shared<Data>(*data_);
  Workspace workspace;
  workspace.Watch(control.cancelled, control.reserve_memory);
  STAVE_ASSIGN_OR_RETURN(data->in_basis, Guarded([&] {
                           return wavelet::ExpandInBasis(data->problem, *data->view, workspace);
                         }));
  Solution solution;
  solution.data_ = data;
  return solution;
}

const std::vector<SolutionVertex>& Solution::vertices() const {
  return data_->expansion().vertices;
}
const std::vector<SolutionSlice>& Solution::slices() const { return data_->expansion().slices; }
const std::vector<Corners>& Solution::initial_cells() const {
  return data_->expansion().initial_cells;
}

absl::StatusOr<std::vector<double>> Solution::Evaluate(std::span<const double> times,
                                                       std::span<const Point> points) const {
  if (times.size() != points.size())
    return absl::InvalidArgumentError("there must be one time for each point");
  STAVE_ASSIGN_OR_RETURN(const std::vector<double> checked, WithinRun(*data_->problem, times));
  return Guarded([&] { return data_->view->Evaluate(checked, points); });
}

absl::StatusOr<Field> Solution::FieldAt(double time) const {
  STAVE_ASSIGN_OR_RETURN(const std::vector<double> checked, WithinRun(*data_->problem, {&time, 1}));
  return Guarded([&] { return data_->view->FieldAt(checked[0]); });
}

absl::StatusOr<std::vector<double>> Solution::ProbeHistory(int probe,
                                                           std::span<const double> times) const {
  if (probe < 0 || probe >= std::ssize(data_->problem->probes))
    return absl::InvalidArgumentError(absl::StrFormat("there is no probe %d", probe + 1));
  STAVE_ASSIGN_OR_RETURN(const std::vector<double> checked, WithinRun(*data_->problem, times));
  return Guarded([&] { return data_->view->ProbeHistory(probe, checked); });
}

std::vector<double> Solution::Breakpoints() const { return data_->view->Breakpoints(); }

}  // namespace stave
