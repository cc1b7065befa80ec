#include "server/marching/time/steady.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/marching/time/newton.h"
#include "server/marching/time/recorder.h"

namespace stave::marching {
namespace {

class SteadySearch {
 public:
  SteadySearch(Equation& equation, const DenseVector& guess)
      : equation_(equation),
        newton_(equation),
        u_(equation.model().typical * equation.space().Ones()) {
    u_.head(guess.size()) += guess - u_.head(guess.size());
    const Linearisation& first = newton_.Linearise(0, u_);
    gentle_ = first.self_heating && guess.size() == 0 && !equation.model().linear;
    cell_time_ = CellTime(equation, first);
    if (!std::isfinite(cell_time_)) cell_time_ = 1;
  }

  void Find() {
    constexpr int kMostSteps = 300;
    // A step this long leaves nothing of the start.
    const double endless = 1e30 * cell_time_;
    const auto finish = [&] { return Step(endless, {1e-10 * Extent().width(), 1e-9}); };
    if (!gentle_ && finish()) return;
    double length = cell_time_;
    for (int steps = 0; steps < kMostSteps && length > 1e-14 * cell_time_; ++steps) {
      const DenseVector before = u_;
      if (!Step(length, {0, 1e-3})) {
        length /= 7;
        continue;
      }
      if (Extent().width() > 1e60) break;
      const double change = newton_.Norm(u_ - before);
      // Where longer steps bring less, the state is near.
      const bool near = change <= last_change_ / 3 || change == 0;
      last_change_ = change;
      if (near && finish()) return;
      length = std::min(4 * length, endless);
    }
    if (violation_) throw Breakdown(violation_->Message(equation_.model().typical));
    if (std::isfinite(equation_.model().bounds.width())) {
      throw Breakdown(
          "the steady state was not found: Newton's method does not settle, which a very steep "
          "coefficient can cause; march to it in time instead");
    }
    throw Breakdown(absl::StrFormat(
        "there is no stable steady state: u runs away, from %.6g to %.4g and beyond",
        equation_.model().typical,
        Extent().high - equation_.model().typical > equation_.model().typical - Extent().low
            ? Extent().high
            : Extent().low));
  }

  Run Result() {
    if (balance_.violation) throw Breakdown(balance_.violation->Message(equation_.model().typical));
    const std::vector<double> flows = equation_.Flows(balance_, DenseVector());
    // A singular matrix has a solution in rounded arithmetic, but its powers do not add up.
    double sum = flows[kGeneratedChannel] + flows[kCarriedChannel];
    double largest = std::abs(flows[kGeneratedChannel]);
    for (size_t k = equation_.parts().first_balance_channel(); k < flows.size(); ++k) {
      sum += flows[k];
      largest = std::max(largest, std::abs(flows[k]));
    }
    const double scale = equation_.loads().magnitude();
    if (scale > 0 && std::abs(sum) > 0.01 * std::max(largest, scale)) {
      throw Breakdown(
          "there is no steady state: the heat that enters some part has no way out, so u runs "
          "away");
    }
    Recorder recorder(equation_.workspace(), equation_.space());
    recorder.AddConstant(1, {u_, Eigen::Map<const DenseVector>(flows.data(), std::ssize(flows))},
                         0);
    return {.trajectory = Trajectory(std::move(recorder).Finish(0)),
            .range = Extent(),
            .ranges = balance_.ranges,
            .field_error = 3 * newton_.error(),
            .solves = newton_.solves()};
  }

 private:
  Range Extent() const {
    const auto vertices = u_.head(equation_.space().vertex_count());
    return {vertices.minCoeff(), vertices.maxCoeff()};
  }

  bool Step(double length, const Newton::Goal& goal) {
    DenseVector next = u_;
    const DenseVector energy = equation_.Times(equation_.matrices().mass, u_);
    const bool solved =
        newton_.Solve(0, length, energy, goal, next, balance_) && newton_.IsStable();
    if (!solved) {
      newton_.Linearise(0, u_);
      return false;
    }
    violation_ = balance_.violation;
    u_ = std::move(next);
    return true;
  }

  Equation& equation_;
  Newton newton_;
  DenseVector u_;
  Balance balance_;
  std::optional<Violation> violation_;
  bool gentle_ = false;
  double cell_time_ = 0;
  double last_change_ = 0;
};

}  // namespace

Run SolveSteady(Equation& equation, const DenseVector& guess) {
  SteadySearch search(equation, guess);
  search.Find();
  return search.Result();
}

}  // namespace stave::marching
