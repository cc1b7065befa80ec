#include "server/marching/terms/timetable.h"

#include <algorithm>
#include <cmath>
#include <deque>

#include "absl/strings/str_cat.h"
#include "server/base/workspace.h"
#include "server/formula/signal.h"
#include "server/marching/tuning/tuning.h"
#include "server/problem/timeline.h"

namespace stave::marching {
namespace {

[[noreturn]] void RefuseTimes() {
  throw Interruption(absl::InvalidArgumentError(absl::StrCat(
      "time.end: up to this time the data is not finite, or has more than ", kMaxStops,
      " switches, table rows and swings; shorten the run, or give the mean of a fast cycle")));
}

double Largest(const Formula& formula, Box box, double start, double stop) {
  box.start = start;
  box.stop = stop;
  const Enclosure enclosure = formula.Enclose(box);
  return std::max(std::abs(enclosure.low), std::abs(enclosure.high));
}

}  // namespace

Timetable::Timetable(const Model& model) : end_(model.end), periodic_(model.problem.periodic) {
  if (model.steady) return;
  std::optional<std::vector<Break>> breaks = Timeline(model.problem, kMaxStops);
  if (!breaks) RefuseTimes();
  breaks_ = *std::move(breaks);
  std::vector<Break> first = {{0, true}, {end_, false}};
  for (const Probe& probe : model.problem.probes) {
    first.insert(first.end(), {{probe.start}, {probe.time}});
  }
  AddChange(0, 0);
  for (const Break& at : breaks_) {
    changes_.push_back({at.at, at.at});
    stops_.push_back(at);
  }
  for (const Schedule& schedule : model.schedules) {
    if (!AddPieces(schedule.factor)) RefuseTimes();
  }
  for (const Term& term : model.moving_loads) AddPulses(term.coefficients[0], model.Domain(term));
  for (const std::vector<Term>* terms : {&model.general, &model.moving_values}) {
    for (const Term& term : *terms) {
      for (const Formula& coefficient : term.coefficients) {
        if (!coefficient.uses_time()) continue;
        // At the typical u a term may vanish, as radiation does at that of the surroundings.
        const Formula other(model.bounds.Clamp(model.typical + 1 + 0.1 * std::abs(model.typical)));
        AddFormula(coefficient.WithSolution(other), model.Domain(term));
      }
    }
  }
  if (std::ssize(stops_) > kMaxStops) RefuseTimes();

  // Of times that are the same up to rounding, one that the problem states is kept.
  std::ranges::sort(first, {}, &Break::at);
  for (Break& stop : stops_) {
    const auto near =
        std::ranges::lower_bound(first, stop.at * (1 - kTimeRounding), {}, &Break::at);
    if (near != first.end() && near->at <= stop.at * (1 + kTimeRounding)) stop.at = near->at;
  }
  first.insert(first.end(), stops_.begin(), stops_.end());
  std::ranges::stable_sort(first, {}, &Break::at);
  stops_.clear();
  for (const Break& stop : first) {
    if (stops_.empty() || stop.at > stops_.back().at * (1 + kTimeRounding)) stops_.push_back(stop);
    stops_.back().jump |= stop.jump;
  }
  stops_.back().at = end_;
}

void Timetable::AddChange(double start, double stop) {
  changes_.push_back({start, stop});
  stops_.insert(stops_.end(), {{start}, {stop}});
}

bool Timetable::AddPieces(const Formula& of_time) {
  if (!of_time.uses_time() || std::ranges::find(fitted_, of_time) != fitted_.end()) return true;
  fitted_.push_back(of_time);
  const std::optional<Signal> signal =
      FitSignal(of_time, end_, tuning::kStopAccuracy, kMaxStops - std::ssize(stops_) / 4);
  if (!signal) return false;
  for (const Signal::Panel& panel : signal->panels) {
    if (panel.degree >= 2) AddChange(panel.start, panel.stop);
  }
  return true;
}

// Halves an interval for as long as the formula may be far larger in it than at its middle.
void Timetable::AddPulses(const Formula& formula, const Box& domain) {
  const double peak = Largest(formula, domain, 0, end_);
  std::deque<Change> open;
  for (size_t k = 1; k < breaks_.size(); ++k) open.push_back({breaks_[k - 1].at, breaks_[k].at});
  if (open.empty()) open.push_back({0, end_});
  for (int64_t budget = 2 * std::ssize(open) + 1000; !open.empty() && budget > 0; --budget) {
    const auto [start, stop] = open.front();
    open.pop_front();
    const double middle = (start + stop) / 2;
    const double inset = 10 * kTimeRounding * stop;
    if (stop - start < 100 * inset) continue;
    const double largest = Largest(formula, domain, start + inset, stop - inset);
    if (largest > tuning::kNegligiblePulse * peak &&
        largest > tuning::kPulseContrast * Largest(formula, domain, middle, middle)) {
      stops_.push_back({middle});
      open.insert(open.end(), {{start, middle}, {middle, stop}});
    }
  }
}

void Timetable::AddFormula(const Formula& formula, const Box& domain) {
  const Separation separation = formula.Separate(domain);
  for (const Separation::Product& product : separation.products) {
    if (!AddPieces(product.time)) RefuseTimes();
  }
  if (separation.rest.is_zero()) return;
  AddPulses(separation.rest, domain);
  // The point may lie outside the body, so a failure here says nothing.
  AddPieces(separation.rest.AtPoint(Between(domain.low, domain.high, 0.618)));
}

double Timetable::MeanMagnitude(const Formula& factor, double from, double to) const {
  if (!factor.uses_time() || to <= from) return std::abs(factor(to * (1 - 10 * kTimeRounding), {}));
  double integral = 0;
  double start = from;
  for (auto stop = std::ranges::upper_bound(stops_, from, {}, &Break::at);
       stop != stops_.end() && start < to; ++stop) {
    const double length = std::min(stop->at, to) - start;
    for (const double share : {0.2, 0.8})
      integral += length / 2 * std::abs(factor(start + share * length, {}));
    start = stop->at;
  }
  return integral / (to - from);
}

double Timetable::Lag(double t) const {
  if (end_ == 0) return kInfinity;
  if (t <= 0) return periodic_ ? Lag(end_) : end_;
  double lag = t;
  for (const auto [start, stop] : changes_) {
    if (start >= t * (1 - 10 * kTimeRounding)) continue;
    lag = std::min(lag, std::max(t - stop, 0.0) + (stop - start) / 4);
  }
  return lag;
}

double Timetable::Lag(const Probe& probe) const {
  const double last = Lag(probe.time);
  if (probe.reduction == Probe::Reduction::kAtTime || probe.time <= probe.start) return last;
  double lag = (probe.time - probe.start) * tuning::kLagOfInterval;
  if (probe.reduction == Probe::Reduction::kMean ||
      probe.reduction == Probe::Reduction::kIntegral) {
    return lag;
  }
  // An extreme is often reached at the end of a pulse.
  for (size_t k = 1; k < stops_.size(); ++k) {
    if (stops_[k].at <= probe.start || stops_[k].at > probe.time) continue;
    lag = std::min(lag, stops_[k].at - stops_[k - 1].at);
  }
  return std::min(lag, last);
}

}  // namespace stave::marching
