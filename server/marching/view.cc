// A stored step, as the readers of a solution see it.

#include <memory>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/base/status_macros.h"
#include "server/marching/estimate/gauge.h"
#include "server/marching/frame.h"
#include "server/marching/marching.h"
#include "server/marching/saved.h"
#include "server/marching/space/locator.h"

namespace stave::marching {
namespace {

class View : public SolutionView {
 public:
  View(std::shared_ptr<const Problem> problem, const MeshTree& tree, const Range& bounds)
      : problem_(std::move(problem)),
        bounds_(bounds),
        mesh_(tree.Leaves(workspace_)),
        space_(workspace_, mesh_),
        locator_(mesh_) {}

  bool Take(TrajectoryData data) {
    const int channels = ChannelOfProbe(*problem_, static_cast<int>(problem_->probes.size()));
    if (!data.IsSound(space_.size()) || data.flows.rows() < channels) return false;
    trajectory_ = Trajectory(std::move(data));
    return true;
  }

  absl::StatusOr<std::vector<double>> Evaluate(std::span<const double> times,
                                               std::span<const Point> points) const override {
    std::vector<double> values;
    std::optional<Place> place;
    DenseVector row;
    DenseVector state;
    for (size_t k = 0; k < points.size(); ++k) {
      const Point& point = points[k];
      if (k == 0 || point != points[k - 1]) {
        place = locator_.Find(point);
        if (!place) {
          return absl::InvalidArgumentError(
              absl::StrFormat("point %d, at (%g, %g, %g), is outside the domain", k + 1, point[0],
                              point[1], point[2]));
        }
        row = space_.ValueAt(*place).Times(trajectory_.data().shapes);
      }
      if (k == 0 || times[k] != times[k - 1]) state = trajectory_.State(times[k]).head(row.size());
      double value = row.dot(state);
      if (IsFormula(times[k])) value = InitialValue(*problem_, mesh_, *place);
      if (times[k] == 0 && trajectory_.data().initial.size() > 0) {
        value = space_.ValueAt(*place).Dot(trajectory_.data().initial);
      }
      values.push_back(bounds_.Clamp(value));
    }
    return values;
  }

  absl::StatusOr<Field> FieldAt(double time) const override {
    const DenseVector u = trajectory_.Field(time);
    return MakeFrame(*problem_, space_, IsFormula(time) ? nullptr : &u, time, bounds_);
  }

  absl::StatusOr<std::vector<double>> ProbeHistory(int probe,
                                                   std::span<const double> times) const override {
    return Gauge(*problem_, probe, space_, bounds_).Trace(trajectory_, times);
  }

  // The solution is not linear between these, but close to it.
  std::vector<double> Breakpoints() const override {
    constexpr size_t kMostTimes = 50'000;
    if (problem_->steady) return {0};
    const std::vector<double> all = trajectory_.SampleTimes(0, problem_->end);
    std::vector<double> times;
    for (size_t k = 0; k + 1 < all.size(); k += 1 + all.size() / kMostTimes)
      times.push_back(all[k]);
    times.push_back(problem_->end);
    for (const Probe& probe : problem_->probes) times.push_back(probe.time);
    std::ranges::sort(times);
    times.erase(std::unique(times.begin(), times.end()), times.end());
    return times;
  }

 private:
  bool IsFormula(double time) const { return time == 0 && StartsFromFormula(*problem_); }

  std::shared_ptr<const Problem> problem_;
  Range bounds_;
  Workspace workspace_;
  Mesh mesh_;
  Space space_;
  Locator locator_;
  Trajectory trajectory_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<const SolutionView>> Load(std::shared_ptr<const Problem> problem,
                                                         std::string_view saved) {
  STAVE_ASSIGN_OR_RETURN(SavedStep step, Decode(saved));
  STAVE_ASSIGN_OR_RETURN(const std::unique_ptr<MeshTree> tree, RestoreTree(*problem, step));
  auto view = std::make_unique<View>(std::move(problem), *tree, step.bounds);
  if (!view->Take(std::move(step.trajectory))) return Damaged();
  return view;
}

}  // namespace stave::marching
