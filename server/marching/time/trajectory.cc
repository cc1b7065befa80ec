#include "server/marching/time/trajectory.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/marching/terms/timetable.h"

namespace stave::marching {
namespace {

constexpr Phis kFactorials = {1, 1, 2, 6, 24, 120, 720, 5040, 40320};

// Carries one drive's modes, and the integrals, across panels. Most panels have one of a few
// lengths, so the last phi functions are kept.
class Propagator {
 public:
  Propagator(const DenseVector& rates, const Drive& drive) : rates_(rates), drive_(drive) {}

  void Advance(int panel, double span, Eigen::Ref<DenseVector> column) {
    const int modes = static_cast<int>(rates_.size());
    const Piecewise::Panel coefficients = drive_.signal.panel(panel);
    const int terms = static_cast<int>(coefficients.cols());
    const DenseMatrix& phis = PhisFor(span, terms + 1);
    auto y = column.head(modes);
    auto integral = column.segment(modes, modes);
    integral += span * phis.col(1).cwiseProduct(y);
    y.array() *= phis.col(0).array();
    double power = 1;
    for (int k = 0; k < terms; ++k, power *= span / drive_.signal.length(panel)) {
      column.tail(coefficients.rows()) += power * span / (k + 1) * coefficients.col(k);
      if (modes == 0) continue;
      const double factor = power * kFactorials[k] * span;
      if (drive_.gain.cols() == 0) {
        forcing_ = factor * coefficients.col(k).head(modes);
      } else {
        forcing_ = factor * coefficients(0, k) * drive_.gain.col(0);
      }
      y += phis.col(k + 1).cwiseProduct(forcing_);
      integral += span * phis.col(k + 2).cwiseProduct(forcing_);
    }
  }

 private:
  struct Kept {
    double span = -1;
    DenseMatrix phis;
  };

  const DenseMatrix& PhisFor(double span, int highest) {
    for (const Kept& kept : kept_) {
      if (std::abs(kept.span - span) <= 1e-11 * span && kept.phis.cols() > highest)
        return kept.phis;
    }
    Kept& kept = kept_[next_++ % kept_.size()];
    kept.span = span;
    kept.phis.resize(rates_.size(), highest + 1);
    for (int mode = 0; mode < rates_.size(); ++mode) {
      const Phis phis = PhiFunctions(-rates_[mode] * span, highest);
      for (int k = 0; k <= highest; ++k) kept.phis(mode, k) = phis[k];
    }
    return kept.phis;
  }

  const DenseVector& rates_;
  const Drive& drive_;
  std::array<Kept, 8> kept_;
  size_t next_ = 0;
  DenseVector forcing_;
};

}  // namespace

Phis PhiFunctions(double z, int highest) {
  Phis phis = {};
  if (std::abs(z) > 1) {
    phis[0] = z < -700 ? 0 : std::exp(z);
    for (int k = 0; k < highest; ++k) phis[k + 1] = (phis[k] - 1 / kFactorials[k]) / z;
    return phis;
  }
  // Near zero that recurrence cancels, so it runs backwards from a Taylor series.
  double term = 1 / kFactorials[highest];
  for (int n = 1; std::abs(term) > 1e-17 * phis[highest]; term *= z / (highest + n++)) {
    phis[highest] += term;
  }
  for (int k = highest - 1; k >= 0; --k) phis[k] = 1 / kFactorials[k] + z * phis[k + 1];
  return phis;
}

int TrajectoryData::state_size() const {
  int64_t size = rates.size();
  for (const Drive& drive : drives) size += drive.signal.width;
  return static_cast<int>(size);
}

bool TrajectoryData::IsSound(int unknowns) const {
  const auto fits = [&](const Drive& drive) {
    if (!drive.signal.IsSound()) return false;
    if (drive.gain.cols() == 0) return drive.signal.width >= rates.size();
    return drive.gain.cols() == 1 && drive.signal.width == 1 && drive.gain.rows() == rates.size();
  };
  return std::ranges::all_of(drives, fits) && start.size() == rates.size() &&
         shapes.rows() == unknowns && shapes.cols() <= state_size() &&
         flows.cols() == state_size() && flow_rates.cols() == flows.cols() &&
         flow_rates.rows() == flows.rows() && heat_offsets.size() == flows.rows() &&
         (initial.size() == 0 ||
          (initial.size() == unknowns && initial_flows.size() == flows.rows()));
}

Trajectory::Trajectory(TrajectoryData data) : data_(std::move(data)) {
  constexpr int64_t kMostEntries = 4'000'000;
  for (const Drive& drive : data_.drives) {
    const Piecewise& signal = drive.signal;
    DenseVector column = DenseVector::Zero(2 * data_.rates.size() + signal.width);
    Checkpoints& kept = checkpoints_.emplace_back();
    kept.stride = static_cast<int>(1 + column.size() * signal.panels() * std::ssize(data_.drives) /
                                           kMostEntries);
    kept.columns.resize(column.size(), (signal.panels() - 1) / kept.stride + 1);
    Propagator propagator(data_.rates, drive);
    for (int panel = 0; panel < signal.panels(); ++panel) {
      if (panel % kept.stride == 0) kept.columns.col(panel / kept.stride) = column;
      propagator.Advance(panel, signal.length(panel), column);
    }
  }
}

DenseVector Trajectory::Follow(int drive, double time) const {
  const Piecewise& signal = data_.drives[drive].signal;
  const Checkpoints& kept = checkpoints_[drive];
  const int last = signal.Find(time);
  DenseVector column = kept.columns.col(last / kept.stride);
  Propagator propagator(data_.rates, data_.drives[drive]);
  for (int panel = last - last % kept.stride; panel <= last; ++panel) {
    propagator.Advance(panel, std::min(time - signal.times[panel], signal.length(panel)), column);
  }
  return column;
}

DenseVector Trajectory::State(double time) const {
  time = InRun(time);
  int64_t next = data_.rates.size();
  const int64_t modes = next;
  DenseVector state = DenseVector::Zero(data_.state_size());
  for (int mode = 0; mode < modes; ++mode) {
    state[mode] = std::exp(-data_.rates[mode] * time) * data_.start[mode];
  }
  for (int k = 0; k < std::ssize(data_.drives); ++k) {
    const Piecewise& signal = data_.drives[k].signal;
    if (modes > 0) state.head(modes) += Follow(k, time).head(modes);
    const int panel = signal.Find(time);
    const double s = std::min(1.0, (time - signal.times[panel]) / signal.length(panel));
    auto own = state.segment(next, signal.width);
    for (int64_t j = signal.panel(panel).cols() - 1; j >= 0; --j) {
      own = s * own + signal.panel(panel).col(j);
    }
    next += signal.width;
  }
  return state;
}

DenseVector Trajectory::SignalRates(double time) const {
  time = InRun(time);
  int64_t next = data_.rates.size();
  DenseVector rates = DenseVector::Zero(data_.state_size());
  for (const auto& [signal, gain] : data_.drives) {
    const int panel = signal.Find(time);
    const double s = std::min(1.0, (time - signal.times[panel]) / signal.length(panel));
    auto own = rates.segment(next, signal.width);
    for (int64_t j = signal.panel(panel).cols() - 1; j >= 1; --j) {
      own = s * own + static_cast<double>(j) / signal.length(panel) * signal.panel(panel).col(j);
    }
    next += signal.width;
  }
  return rates;
}

DenseVector Trajectory::StateIntegral(double time) const {
  if (time < 0) return StateIntegral(std::max(0.0, time + data_.end)) - StateIntegral(data_.end);
  int64_t next = data_.rates.size();
  const int64_t modes = next;
  DenseVector integral = DenseVector::Zero(data_.state_size());
  for (int mode = 0; mode < modes; ++mode) {
    integral[mode] = time * PhiFunctions(-data_.rates[mode] * time, 1)[1] * data_.start[mode];
  }
  for (int k = 0; k < std::ssize(data_.drives); ++k) {
    const DenseVector column = Follow(k, time);
    const int width = data_.drives[k].signal.width;
    integral.head(modes) += column.segment(modes, modes);
    integral.segment(next, width) = column.tail(width);
    next += width;
  }
  return integral;
}

DenseVector Trajectory::Combine(const DenseVector& state) const {
  DenseVector field(data_.shapes.rows());
  MultiplyDense(data_.shapes, state.head(data_.shapes.cols()), field);
  return field;
}

DenseVector Trajectory::Field(double time) const {
  return time == 0 && data_.initial.size() > 0 ? data_.initial : Combine(State(time));
}

DenseVector Trajectory::MeanField(double from, double to) const {
  // The difference of two integrals would lose too many digits.
  if (to - from <= 1e-7 * std::abs(to)) return Field((from + to) / 2);
  return Combine((StateIntegral(to) - StateIntegral(from)) / (to - from));
}

int64_t Trajectory::panels() const {
  int64_t count = 1;
  for (const Drive& drive : data_.drives) count = std::max<int64_t>(count, drive.signal.panels());
  return count;
}

std::vector<double> Trajectory::SampleTimes(double from, double to) const {
  constexpr int kEvenSamples = 96;
  constexpr int64_t kFewPanels = 3000;
  std::vector<double> times = {from, to};
  const auto add = [&](double time) {
    if (time > from && time < to) times.push_back(time);
  };
  for (int k = 1; k < kEvenSamples; ++k) add(from + (to - from) * k / kEvenSamples);
  // After a jump the modes decay on all time scales.
  const auto add_decay = [&](double start, double length, int count, double ratio) {
    for (int k = 0; k < count; ++k) add(start + (length /= ratio));
  };
  const bool has_modes = data_.rates.size() > 0;
  if (has_modes) {
    const double scales = std::log2(std::max(2.0, data_.rates.maxCoeff() * data_.end));
    add_decay(0, data_.end, static_cast<int>(std::min(1.5 * scales, 90.0)), 1.6);
  }
  const bool few = panels() <= kFewPanels;
  for (const auto& [signal, gain] : data_.drives) {
    for (int k = signal.Find(from); k < signal.panels() && signal.times[k] < to; ++k) {
      const int parts = static_cast<int>(signal.panel(k).cols()) + (has_modes && few ? 1 : 0);
      for (int part = 0; part < parts; ++part)
        add(signal.times[k] + signal.length(k) * part / parts);
      if (has_modes && signal.after_jumps[k] != 0) {
        add_decay(signal.times[k], signal.length(k), few ? 14 : 3, few ? 2 : 4);
      }
    }
  }
  std::ranges::sort(times);
  const auto same = [](double a, double b) { return b <= a * (1 + kTimeRounding); };
  times.erase(std::unique(times.begin(), times.end(), same), times.end());
  times.back() = to;
  return times;
}

History::History(const Trajectory& trajectory, const Observable& observable)
    : trajectory_(trajectory), channel_(observable.channel) {
  const TrajectoryData& data = trajectory.data();
  if (channel_ < 0) {
    row_ = observable.form.Times(data.shapes);
  } else {
    row_ = data.flows.row(channel_);
    if (!data.flow_rates.row(channel_).isZero(0)) rate_row_ = data.flow_rates.row(channel_);
  }
  if (data.initial.size() == 0) return;
  initial_ = channel_ < 0 ? observable.form.Dot(data.initial) : data.initial_flows[channel_];
}

double History::At(double time) const {
  if (time == 0 && initial_) return *initial_;
  const double value = row_.dot(trajectory_.State(time).head(row_.size()));
  return rate_row_.size() == 0 ? value : value + rate_row_.dot(trajectory_.SignalRates(time));
}

double History::IntegralTo(double time) const {
  if (time <= 0) return 0;
  double integral = row_.dot(trajectory_.StateIntegral(time).head(row_.size()));
  if (rate_row_.size() > 0) integral += rate_row_.dot(trajectory_.State(time));
  return channel_ < 0 ? integral : integral + trajectory_.data().heat_offsets[channel_];
}

double History::Integral(double from, double to) const { return IntegralTo(to) - IntegralTo(from); }

}  // namespace stave::marching
