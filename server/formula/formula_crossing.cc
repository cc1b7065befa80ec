#include "server/formula/formula_crossing.h"

#include <algorithm>

#include "server/formula/formula_enclose.h"
#include "server/formula/formula_evaluate.h"

namespace stave {
namespace {

// Bounds may fail to settle a function that runs along a level. With each failure, longer steps
// are taken on trust where it is tame, up to this share of the interval.
constexpr double kLongestTrustedShare = 1e-5;
constexpr double kTrustGrowth = 1.2;
// Where a function has no value, bounds say nothing, and it is sampled at this spacing.
constexpr double kUndefinedShare = 1.0 / 64;

bool SameBand(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }

}  // namespace

double Levels::operator[](double k) const {
  if (spacing > 0) return k * spacing;
  if (table == nullptr) return k == 0 ? 0 : k * HUGE_VAL;
  if (k < 1) return -HUGE_VAL;
  const auto row = static_cast<size_t>(k) - 1;
  return row < table->rows().size() ? table->rows()[row][0] : HUGE_VAL;
}

double Levels::BandOf(double value) const {
  if (std::isnan(value)) return value;
  if (spacing > 0) return std::floor(value / spacing);
  if (table != nullptr) return static_cast<double>(table->RowsUpTo(value));
  return value < 0 ? -1 : 0;
}

Stay StayOf(const Line& line, const Levels& levels, double from) {
  constexpr int kMaxCorrections = 8;
  double band = levels.BandOf(line(from));
  if (!std::isfinite(band)) return {NAN, HUGE_VAL};
  const double onward = line.slope > 0 ? 1 : -1;
  const auto end_of = [&](double k) { return line.Reaches(levels[onward > 0 ? k + 1 : k]); };
  // The value may have been rounded into a neighbouring band; the places of the crossings decide.
  for (int i = 0; i < kMaxCorrections && end_of(band - onward) > from; ++i) band -= onward;
  for (int i = 0; i < kMaxCorrections && end_of(band) <= from; ++i) band += onward;
  return {band, std::max(from, end_of(band))};
}

double CrossingSearch::ValueAt(double at) const {
  Variables variables = {};
  variables[variable_] = at;
  return EvaluatePoint(function_, variables);
}

// The Illinois form of false position, with a bisection at every fourth turn.
double CrossingSearch::Refine(const Levels& levels, double band, double inside, double outside,
                              double resolution) const {
  const double beyond = ValueAt(outside);
  const double level = levels[levels.BandOf(beyond) > band ? band + 1 : band];
  std::array<double, 2> ends = {inside, outside};
  std::array<double, 2> misses = {ValueAt(inside) - level, beyond - level};
  for (int turn = 1, last = -1;; ++turn) {
    const double size = std::max(std::abs(ends[0]), std::abs(ends[1]));
    const double grain = std::max(resolution, kRounding * size) / 128;
    if (!(ends[1] - ends[0] > 2 * grain)) break;
    double share = misses[0] / (misses[0] - misses[1]);
    if (turn % 4 == 0 || !(share >= 0 && share <= 1)) share = 0.5;
    const double at =
        std::clamp(ends[0] + share * (ends[1] - ends[0]), ends[0] + grain, ends[1] - grain);
    const double value = ValueAt(at);
    const int side = SameBand(levels.BandOf(value), band) ? 0 : 1;
    ends[side] = at;
    misses[side] = value - level;
    if (side == last) misses[1 - side] /= 2;
    last = side;
  }
  return std::abs(ValueAt(ends[0]) - level) < std::abs(ValueAt(ends[1]) - level) ? ends[0]
                                                                                 : ends[1];
}

Stay CrossingSearch::Next(const Levels& levels, double from, double to, double resolution,
                          double& budget) {
  Stay stay = {levels.BandOf(ValueAt(from)), HUGE_VAL};
  const double length = to - from;
  const auto stays = [&](double value) { return SameBand(levels.BandOf(value), stay.band); };
  const auto grain_at = [&](double at) { return std::max(resolution, kRounding * std::abs(at)); };
  double trusted = resolution;
  double step = std::min(1.5 * last_stay_, length);
  for (double a = from; a < to && --budget >= 0;) {
    if (std::isnan(stay.band)) step = std::min(step, kUndefinedShare * length);
    const double b = std::min(a + std::max(step, grain_at(a)), to);
    if (!stays(ValueAt(b))) {
      stay.until = Refine(levels, stay.band, a, b, grain_at(a));
      to = stay.until - grain_at(stay.until);  // What remains is to rule out an earlier crossing.
      continue;
    }
    const Enclosure bounds = EncloseAlong(function_, variable_, a, b);
    if (std::isnan(stay.band) || step <= grain_at(a) ||
        (!bounds.undefined && stays(bounds.low) && stays(bounds.high)) ||
        (bounds.rough == 0 && b - a <= trusted)) {
      step = 2 * (b - a);
      a = b;
    } else {
      step = std::min(step, b - a) / 2;
      trusted = std::min(trusted * kTrustGrowth, kLongestTrustedShare * length);
    }
  }
  last_stay_ = stay.until - from;
  return stay;
}

}  // namespace stave
