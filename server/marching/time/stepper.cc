#include "server/marching/time/stepper.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"

namespace stave::marching {
namespace {

constexpr int kStages = 4;
using Row = std::array<double, kStages>;
constexpr double kGamma = 1767732205903.0 / 4055673282236;
constexpr Row kNodes = {0, 2 * kGamma, 0.6, 1};
constexpr Row kWeights = {1471266399579.0 / 7840856788654, -4482444167858.0 / 7529755066697,
                          11266239266428.0 / 11593286722821, kGamma};
constexpr std::array<Row, kStages> kTableau = {
    Row{}, Row{kGamma, kGamma},
    Row{2746238789719.0 / 10658868560708, -640167445237.0 / 6845629431997, kGamma}, kWeights};
constexpr Row kEmbedded = {2756255671327.0 / 12835298489170, -10771552573575.0 / 22201958757719,
                           9247589265047.0 / 10645013368117, 2193209047091.0 / 5459859503100};

// No step is shorter than this share of its time.
constexpr double kShortestStep = 1e3 * kTimeRounding;

Range RangeOf(const Equation& equation, const DenseVector& u) {
  const auto vertices = u.head(equation.space().vertex_count());
  return {vertices.minCoeff(), vertices.maxCoeff()};
}

}  // namespace

std::vector<TimeStep> Halved(std::span<const TimeStep> steps) {
  std::vector<TimeStep> halves;
  double start = 0;
  for (const TimeStep& step : steps) {
    if (step.stop - start > kShortestStep * start) {
      halves.push_back({(start + step.stop) / 2, step.restart});
    }
    halves.push_back(step);
    start = step.stop;
  }
  return halves;
}

Stepper::Stepper(Equation& equation, const Timetable& timetable, const Accuracy& accuracy)
    : equation_(equation), timetable_(timetable), accuracy_(accuracy), newton_(equation) {}

// An early error grows with a solution that heats itself, so there only the range so far counts.
double Stepper::Tolerance() const {
  const Model& model = equation_.model();
  const auto heats_within = [](const Term& term) {
    return term.part == Term::Part::kMaterial &&
           (term.kind == Term::Kind::kSupply || term.kind == Term::Kind::kExchange);
  };
  const bool grows = self_heating_ && (!std::isfinite(model.bounds.width()) ||
                                       std::ranges::any_of(model.terms, heats_within));
  const double later = (grows ? 1e-6 : tuning::kEarlyRangeShare) * accuracy_.range;
  const double size = std::max(std::abs(run_.range.low), std::abs(run_.range.high));
  return accuracy_.time * std::max({run_.range.width(), later, 1e-200}) + 1e-12 * size;
}

double Stepper::NewtonTolerance() const {
  const Model& model = equation_.model();
  return tuning::kNewtonShare[model.sharp ? 2 : model.problem.dimension - 1] * Tolerance();
}

// The data is read just inside the step, on the right side of any jump at its end.
bool Stepper::SolveStage(double time, double stop, double weight, const DenseVector& target,
                         Trial& trial) {
  const bool ends_step = time >= stop - 0.1 * (stop - now_.time);
  time = std::min(time, stop - std::min(10 * kTimeRounding * stop, (stop - now_.time) / 4));
  // No later step makes up for the defect of the last, which starts from the one before it.
  const double left = equation_.model().end - stop;
  const double share = left == 0 || (ends_step && left <= 5.5 * (stop - now_.time)) ? 1e-4 : 1;
  const Newton::Goal goal = {share * NewtonTolerance(), share * 1e-6};
  Moment& moment = trial.moment;
  const bool solved = newton_.Solve(time, weight, target, goal, moment.state.u, trial.balance);
  if (trial.balance.violation) last_violation_ = trial.balance.violation;
  if (!solved) return false;
  moment.energy_rate = (trial.balance.energy - target) / weight;
  const std::vector<double> flows = equation_.Flows(trial.balance, moment.energy_rate);
  moment.flows = Eigen::Map<const DenseVector>(flows.data(), std::ssize(flows));
  return true;
}

std::optional<Stepper::Trial> Stepper::Try(const TimeStep& step) {
  const double length = step.stop - now_.time;
  const DenseVector energy = now_.state.energy - defect_ * defect_shares_;
  Trial trial = {.moment = {.time = step.stop, .state = {.u = now_.state.u}}};
  DenseVector& u = trial.moment.state.u;
  if (step.restart) {
    if (!SolveStage(step.stop, step.stop, length, energy, trial)) return std::nullopt;
    trial.mean = {u, trial.moment.flows};
    trial.moment.drift.setZero(u.size());
    return trial;
  }

  std::array<DenseVector, kStages> rates = {now_.energy_rate};
  trial.mean = {kWeights[0] * u, kWeights[0] * now_.flows};
  DenseVector error = (kWeights[0] - kEmbedded[0]) * rates[0];
  DenseVector slope = now_.drift;  // Of the chord to the stage before.
  for (int stage = 1; stage < kStages; ++stage) {
    DenseVector target = energy;
    for (int k = 0; k < stage; ++k) target += length * kTableau[stage][k] * rates[k];
    const double span = kNodes[stage] * length;
    u = now_.state.u + span * slope;
    if (!SolveStage(now_.time + span, step.stop, kGamma * length, target, trial))
      return std::nullopt;
    rates[stage] = trial.moment.energy_rate;
    trial.mean.u += kWeights[stage] * u;
    trial.mean.flows += kWeights[stage] * trial.moment.flows;
    error += (kWeights[stage] - kEmbedded[stage]) * rates[stage];
    const DenseVector chord = (u - now_.state.u) / span;
    // The first two chords tell the third, if the solution is smooth.
    const double ahead =
        stage == 2 && !equation_.model().sharp ? (1 - kNodes[2]) / (kNodes[1] - kNodes[2]) : 0;
    slope = chord + ahead * (slope - chord);
  }
  trial.moment.drift = slope;
  error *= length;
  newton_.Filter(error);
  const double tolerance = std::max(Tolerance(), accuracy_.time * RangeOf(equation_, u).width());
  trial.error = newton_.Norm(error) / tolerance;
  if (!std::isfinite(trial.error)) return std::nullopt;
  return trial;
}

void Stepper::Accept(const TimeStep& step, Trial trial) {
  if (trial.balance.violation) {
    throw Breakdown(trial.balance.violation->Message(equation_.model().typical));
  }
  last_violation_.reset();
  Moment& next = trial.moment;
  next.state.energy = std::move(trial.balance.energy);
  const DenseVector& flows = trial.mean.flows;
  const double power = flows[kGeneratedChannel] + flows[kCarriedChannel] +
                       flows.tail(flows.size() - equation_.parts().first_balance_channel()).sum();
  const double gain =
      (next.state.energy - now_.state.energy).head(equation_.space().vertex_count()).sum();
  defect_ += gain - (step.stop - now_.time) * power;
  run_.stored += gain;

  run_.range.Include(RangeOf(equation_, next.state.u));
  run_.ranges.resize(trial.balance.ranges.size());
  for (size_t k = 0; k < run_.ranges.size(); ++k) run_.ranges[k].Include(trial.balance.ranges[k]);
  const double accuracy = tuning::kRecordShare * Tolerance();
  if (step.restart) {
    recorder_->AddConstant(step.stop, trial.mean, accuracy);
  } else {
    recorder_->AddParabola(step.stop, trial.mean, {next.state.u, next.flows}, accuracy);
  }
  now_ = std::move(next);
  if (run_.range.width() > 1e100) GiveUp();
}

void Stepper::GiveUp() const {
  if (last_violation_) throw Breakdown(last_violation_->Message(equation_.model().typical));
  const Range range = RangeOf(equation_, now_.state.u);
  const double far =
      range.high - first_range_.high > first_range_.low - range.low ? range.high : range.low;
  Linearisation linearisation;
  equation_.Linearise(now_.time, now_.state.u, linearisation);
  const std::string when = absl::StrFormat("t = %.6g, where u has reached %.4g", now_.time, far);
  throw Breakdown(linearisation.self_heating
                      ? "the solution runs away at " + when + " and keeps heating itself"
                      : "no time step can be solved past " + when +
                            "; the solution may run away there, or the data is not finite");
}

void Stepper::Choose(std::vector<TimeStep>& steps) {
  const Model& model = equation_.model();
  const std::vector<Break>& stops = timetable_.stops();
  const double longest = model.end / tuning::kFewestSteps;
  double length = longest;
  double last_jump = 0;
  for (size_t next = 1; next < stops.size(); ++next) {
    const double stop = stops[next].at;
    bool restart = stops[next - 1].jump;
    if (restart) {
      last_jump = now_.time;
      length = std::min(
          {tuning::kRestartOverAccuracy * accuracy_.time * (stop - now_.time), cell_time_, length});
    }
    while (now_.time < stop) {
      const double shortest =
          kShortestStep * std::max(now_.time, 1e-12 * std::min(stop, cell_time_));
      const double left = stop - now_.time;
      const double count = std::ceil(0.95 * left / std::max(length, shortest));
      const TimeStep step = {count <= 1 ? stop : now_.time + left / count, restart};
      const double span = step.stop - now_.time;
      std::optional<Trial> trial = Try(step);
      // A front jerks from one quadrature point to the next, which no step need follow.
      const double accepted = model.sharp ? accuracy_.time * (now_.time - last_jump) : 0;

      // The time at which a coefficient goes wrong is narrowed down before it is reported.
      if (trial && trial->balance.violation && span > std::max(1e-4 * step.stop, 1e-9 * stop)) {
        length = span / 3;
        continue;
      }
      if (trial && accuracy_.largest_change > 0 && !restart) {
        const double moved = (trial->moment.state.u - now_.state.u)
                                 .head(equation_.space().vertex_count())
                                 .cwiseAbs()
                                 .maxCoeff();
        trial->error = std::max(trial->error, std::pow(moved / accuracy_.largest_change, 3));
      }
      const double change =
          trial ? std::clamp(0.85 * std::cbrt(1 / (trial->error + 1e-9)), 0.2, 5.0) : 0.25;
      if (!trial || (trial->error > 1.5 && span > accepted)) {
        if (span <= 1.1 * shortest) GiveUp();
        length = span * change;
        continue;
      }
      Accept(step, *std::move(trial));
      steps.push_back(step);
      restart = false;
      // A step of the same length needs no new factor, and one that a stop cut short says little.
      if (change < 0.85 || span * change > 1.3 * length) length = span * change;
      length = std::min(std::max(length, accepted), longest);
    }
  }
}

void Stepper::Follow(std::span<const TimeStep> steps) {
  std::vector<TimeStep> open(steps.rbegin(), steps.rend());
  while (!open.empty()) {
    const TimeStep step = open.back();
    if (std::optional<Trial> trial = Try(step)) {
      Accept(step, *std::move(trial));
      open.pop_back();
      continue;
    }
    if (step.stop - now_.time <= kShortestStep * std::max(step.stop, 1e-12 * cell_time_)) GiveUp();
    open.push_back({(now_.time + step.stop) / 2, step.restart});
  }
}

Run Stepper::March(const Start& start, std::vector<TimeStep>& steps) {
  const int64_t solves = newton_.solves();
  now_ = {.state = start};
  first_range_ = RangeOf(equation_, start.u);
  run_ = {.range = first_range_};
  recorder_.emplace(equation_.workspace(), equation_.space());
  const Linearisation& first = newton_.Linearise(timetable_.stops()[1].at / 2, start.u);
  self_heating_ = first.self_heating;
  cell_time_ = std::min(CellTime(equation_, first), equation_.model().end);
  defect_ = 0;
  defect_shares_ = equation_.Times(first.energy, equation_.space().Ones());
  equation_.ClearFixed(defect_shares_);
  const double capacity = defect_shares_.head(equation_.space().vertex_count()).sum();
  defect_shares_ *= capacity > 0 ? 1 / capacity : 0;

  if (steps.empty()) {
    Choose(steps);
  } else {
    Follow(steps);
  }
  const Model& model = equation_.model();
  const bool iterates = !model.linear || !model.autonomous;
  run_.field_error = 2 * recorder_->error() + (iterates ? NewtonTolerance() : 0);
  run_.self_heating = self_heating_;
  run_.solves = newton_.solves() - solves;
  Run run = run_;
  run.trajectory = Trajectory(std::move(*recorder_).Finish(equation_.model().end));
  recorder_.reset();
  return run;
}

}  // namespace stave::marching
