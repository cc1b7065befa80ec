// Straight pieces become panels as they are. A curved piece is projected on Legendre polynomials,
// so that cutting the series short keeps the integral, and is halved until the series and the
// bounds both say that it is accurate.
#include "server/formula/signal.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "server/formula/formula_breaks.h"
#include "server/formula/formula_enclose.h"

namespace stave {
namespace {

constexpr int kSamples = 12;  // Gauss points; the terms beyond a panel's degree give its misfit.
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr double kFinestAccuracy = 1e-13;
// A singularity whose shortest panels leave more than this share of the integral in doubt counts as
// not integrable.
constexpr double kSingularShare = 1e-4;

using Series = std::array<double, kSamples>;

// The Legendre polynomials of degree 0 to kSamples.
std::array<double, kSamples + 1> Legendre(double x) {
  std::array<double, kSamples + 1> p = {1, x};
  for (int k = 2; k <= kSamples; ++k) p[k] = ((2 * k - 1) * x * p[k - 1] - (k - 1) * p[k - 2]) / k;
  return p;
}

// The Gauss rule on [0, 1], and the Legendre polynomials shifted there.
struct Projection {
  Series points = {};
  std::array<Series, kSamples> shares = {};  // Of each sample in each term; [i][0] is its weight.
  std::array<std::array<double, kMaxSignalDegree + 1>, kMaxSignalDegree + 1> powers = {};

  Projection() {
    for (int i = 0; i < kSamples; ++i) {
      double x = -std::cos(std::numbers::pi * (i + 0.75) / (kSamples + 0.5));
      double slope = 0;
      for (int turn = 0; turn < 8; ++turn) {
        const auto p = Legendre(x);
        slope = kSamples * (x * p[kSamples] - p[kSamples - 1]) / (x * x - 1);
        x -= p[kSamples] / slope;
      }
      points[i] = (1 + x) / 2;
      const auto p = Legendre(x);
      for (int k = 0; k < kSamples; ++k) {
        shares[i][k] = (2 * k + 1) * p[k] / ((1 - x * x) * slope * slope);
      }
    }
    for (int k = 0; k <= kMaxSignalDegree; ++k) {
      powers[k][0] = k % 2 == 0 ? 1 : -1;
      for (int j = 1; j <= k; ++j) {
        powers[k][j] = -powers[k][j - 1] * (k + j) * (k - j + 1) / (j * j);
      }
    }
  }
};

const Projection& TheProjection() {
  static const Projection projection;
  return projection;
}

// A part of a curved piece.
struct Cell {
  Signal::Panel panel;
  Series terms = {};
  double low = 0;  // Of the samples.
  double high = 0;
  double magnitude = 0;  // The integral of the function's.
  double unseen = 0;     // What the bounds allow between the samples.

  double width() const { return panel.stop - panel.start; }
  double Misfit(int degree) const {
    double sum = 0;
    for (int k = degree + 1; k < kSamples; ++k) sum += std::abs(terms[k]);
    return sum;
  }
};

double ValueOf(const Signal::Panel& panel, double t) {
  const double s = std::clamp((t - panel.start) / (panel.stop - panel.start), 0.0, 1.0);
  double value = 0;
  for (int k = panel.degree; k >= 0; --k) value = value * s + panel.coefficients[k];
  return value;
}

class Fitter {
 public:
  Fitter(const Formula& formula, double end, double accuracy, int64_t max_panels)
      : formula_(formula),
        end_(end),
        accuracy_(std::max(accuracy, kFinestAccuracy)),
        max_panels_(max_panels),
        sweep_(SweepOver(formula.expression(), kTimeVariable, 0, end, max_panels)) {
    signal_.low = HUGE_VAL;
    signal_.high = -HUGE_VAL;
  }

  std::optional<Signal> Run() && {
    if (!FindPieces() || !Subdivide() || !FinishCells()) return std::nullopt;
    return std::move(signal_);
  }

 private:
  bool Failed() const {
    return !finite_ || std::ssize(signal_.panels) + std::ssize(cells_) > max_panels_;
  }

  bool FindPieces() {
    Signal::Panel panel;
    std::optional<Line> line = sweep_.line();
    while (sweep_.until() < end_ - sweep_.Resolution(end_)) {
      const double at = sweep_.until();
      const Sweep::Change change = sweep_.Advance();
      if (Failed() || sweep_.exhausted()) return false;
      if (at > sweep_.Resolution(0)) {
        if (change == Sweep::Change::kNone && line.has_value() == sweep_.line().has_value())
          continue;
        panel.stop = at;
        AddPiece(panel, line);
        panel = {.start = at};
      }
      panel.after_break = change != Sweep::Change::kNone;
      panel.after_jump = change == Sweep::Change::kJump;
      line = sweep_.line();
    }
    panel.stop = end_;
    AddPiece(panel, line);
    return !Failed() && !sweep_.exhausted();
  }

  void AddPiece(Signal::Panel panel, const std::optional<Line>& line) {
    if (!line) return cells_.push_back(Sampled(panel));
    const double first = (*line)(panel.start);
    const double last = (*line)(panel.stop);
    finite_ = finite_ && std::isfinite(last - first);
    panel.degree = first == last ? 0 : 1;
    panel.coefficients = {first, last - first};
    const double sizes = std::abs(first) + std::abs(last);
    const double mean = first * last < 0 ? (first * first + last * last) / (2 * sizes) : sizes / 2;
    straight_magnitude_ += mean * (panel.stop - panel.start);
    Add(panel, first, last);
  }

  void Add(const Signal::Panel& panel, double a, double b) {
    signal_.panels.push_back(panel);
    signal_.low = std::min({signal_.low, a, b});
    signal_.high = std::max({signal_.high, a, b});
  }

  Cell Sampled(const Signal::Panel& panel) {
    const Projection& projection = TheProjection();
    Cell cell = {panel};
    Series times;
    Series values;
    for (int i = 0; i < kSamples; ++i) times[i] = panel.start + projection.points[i] * cell.width();
    formula_.Evaluate({.t = times}, values);
    for (int i = 0; i < kSamples; ++i) {
      for (int k = 0; k < kSamples; ++k) cell.terms[k] += projection.shares[i][k] * values[i];
      cell.magnitude += projection.shares[i][0] * std::abs(values[i]) * cell.width();
    }
    finite_ = finite_ && std::isfinite(cell.magnitude);
    cell.low = *std::min_element(values.begin(), values.end());
    cell.high = *std::max_element(values.begin(), values.end());
    const double margin = std::min(sweep_.Resolution(panel.stop), cell.width() / 4);
    cell.unseen = EncloseAlong(formula_.expression(), kTimeVariable, panel.start + margin,
                               panel.stop - margin)
                      .rough;
    return cell;
  }

  double Allowance(const Cell& cell) const {
    const double size = std::max({-cell.low, cell.high, magnitude_ / end_});
    // The times of the samples are rounded, which no subdivision mends.
    const double noise = 32 * kEpsilon * cell.panel.stop * (cell.high - cell.low) / cell.width();
    return accuracy_ * size + noise;
  }

  bool IsAccurate(const Cell& cell) const {
    return cell.Misfit(kMaxSignalDegree) + cell.unseen <= Allowance(cell);
  }

  // Goes level by level, since the mean magnitude is known only once the pulses have been found.
  bool Subdivide() {
    for (size_t count = 0; count < cells_.size();) {
      count = cells_.size();
      magnitude_ = straight_magnitude_;
      for (const Cell& cell : cells_) magnitude_ += cell.magnitude;
      for (size_t i = 0; i < count; ++i) {
        const Cell& cell = cells_[i];
        if (IsAccurate(cell) || cell.width() <= 8 * sweep_.Resolution(cell.panel.stop)) continue;
        Signal::Panel left = cell.panel;
        const Signal::Panel right = {.start = left.start + cell.width() / 2, .stop = left.stop};
        left.stop = right.start;
        cells_[i] = Sampled(left);
        cells_.push_back(Sampled(right));
        if (Failed()) return false;
      }
    }
    return true;
  }

  bool FinishCells() {
    double singular_error = 0;
    for (const Cell& cell : cells_) {
      Signal::Panel panel = cell.panel;
      if (IsAccurate(cell)) {
        while (panel.degree < kMaxSignalDegree &&
               cell.Misfit(panel.degree) + cell.unseen > Allowance(cell)) {
          ++panel.degree;
        }
        // The mean magnitude of a Legendre polynomial is at most half its largest.
        signal_.error += cell.width() * (cell.Misfit(panel.degree) + cell.unseen) / 2;
      } else {
        singular_error += cell.width() * (cell.high - cell.low);
      }
      for (int k = 0; k <= panel.degree; ++k) {
        for (int j = 0; j <= k; ++j) {
          panel.coefficients[j] += cell.terms[k] * TheProjection().powers[k][j];
        }
      }
      const auto [low, high] = std::minmax(
          {cell.low, cell.high, ValueOf(panel, panel.start), ValueOf(panel, panel.stop)});
      Add(panel, low, high);
    }
    signal_.error += singular_error;
    if (!cells_.empty()) std::ranges::sort(signal_.panels, {}, &Signal::Panel::start);
    return singular_error <= kSingularShare * magnitude_;
  }

  const Formula& formula_;
  double end_;
  double accuracy_;
  int64_t max_panels_;
  Sweep sweep_;
  Signal signal_;
  std::vector<Cell> cells_;
  bool finite_ = true;
  double straight_magnitude_ = 0;  // The integral of the magnitude over the straight pieces.
  double magnitude_ = 0;           // The same over all.
};

}  // namespace

double Signal::Before(double t) const {
  const auto ends_earlier = [&](const Panel& panel) { return panel.stop < t; };
  return ValueOf(*std::partition_point(panels.begin(), panels.end() - 1, ends_earlier), t);
}

double Signal::After(double t) const {
  const auto is_over = [&](const Panel& panel) { return panel.stop <= t; };
  return ValueOf(*std::partition_point(panels.begin(), panels.end() - 1, is_over), t);
}

std::optional<Signal> FitSignal(const Formula& formula, double end, double accuracy,
                                int64_t max_panels) {
  if (!(end > 0) || !std::isfinite(end)) return std::nullopt;
  return Fitter(formula, end, accuracy, max_panels).Run();
}

}  // namespace stave
