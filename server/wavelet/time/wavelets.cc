#include "server/wavelet/time/wavelets.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace stave {
namespace {

using std::numbers::sqrt2;
using std::numbers::sqrt3;

int64_t WaveletCount(int level) { return level == 0 ? 2 : int64_t{1} << (level - 1); }

// The value at the grid point `point` / 2^level.
double GridValue(Wavelet trial, int64_t point) {
  if (trial.level == 0) return point == trial.index ? 1 : 0;
  const int64_t last = int64_t{1} << trial.level;
  const int64_t distance = std::abs(point - (2 * trial.index + 1));
  if (distance > 1) return 0;
  const double peak = std::sqrt(static_cast<double>(last));
  if (distance == 0) return peak;
  return point == 0 || point == last ? -peak : -peak / 2;
}

// The Legendre coefficients on the interval of the wavelet's own grid that starts at `point`.
Jet<Lanes2> OnGridInterval(Wavelet trial, int64_t point) {
  const double root = std::sqrt(std::ldexp(1.0, -trial.level));
  const double left = GridValue(trial, point);
  const double right = GridValue(trial, point + 1);
  return {root * Lanes2{(left + right) / 2, (right - left) / (2 * sqrt3)},
          Lanes2{(right - left) / root, 0}};
}

Wavelets Neighbourhood(int level, int64_t index) {
  Wavelets near;
  const int64_t last = std::min(index + 1, WaveletCount(level) - 1);
  for (int64_t n = std::max<int64_t>(index - 1, 0); n <= last; ++n) near.push_back({level, n});
  return near;
}

}  // namespace

bool IsValid(Wavelet trial) {
  return trial.level >= 0 && trial.level <= kMaxTimeLevel && trial.index >= 0 &&
         trial.index < WaveletCount(trial.level);
}

Wavelets Parents(Wavelet trial) {
  if (trial.level == 0) return {};
  if (trial.level == 1) return {{0, 0}, {0, 1}};
  return {Wavelet{trial.level - 1, trial.index / 2}};
}

Wavelets Children(Wavelet trial) {
  if (trial.level == 0) return {Wavelet{1, 0}};
  return {{trial.level + 1, 2 * trial.index}, {trial.level + 1, 2 * trial.index + 1}};
}

Wavelets Overlapped(Wavelet trial) {
  return trial.level == 0 ? Wavelets{Wavelet{0, 0}} : Neighbourhood(trial.level, trial.index);
}

Wavelets TrialWaveletsAt(int level, double time) {
  if (level == 0) return {{0, 0}, {0, 1}};
  return Neighbourhood(level, static_cast<int64_t>(std::ldexp(time, level - 1)));
}

Wavelets TrialWaveletsOf(Wavelet test) {
  return test.level == 0 ? Wavelets{{0, 0}, {0, 1}} : Wavelets{test};
}

double TrialValue(Wavelet trial, double time) {
  const double position = std::ldexp(time, trial.level);
  const auto point = static_cast<int64_t>(position);
  const double part = position - static_cast<double>(point);
  return (1 - part) * GridValue(trial, point) + part * GridValue(trial, point + 1);
}

Wavelet TestParent(Wavelet test) { return {test.level - 1, test.index / 2}; }

std::array<double, 2> TestSupport(Wavelet test) {
  const double width = std::ldexp(1.0, -std::max(test.level - 1, 0));
  const double start = static_cast<double>(test.index) * width;
  return {start, start + width};
}

TwoScale TwoScaleRelation(int side) {
  const double sign = side == 0 ? -1 : 1;
  return {{Lanes2{sign / 2, 0} / sqrt2, Lanes2{-sqrt3 / 2, sign} / sqrt2},
          {Lanes2{1, sign * sqrt3 / 2} / sqrt2, Lanes2{0, 0.5} / sqrt2}};
}

TwoScale RelationToParent(Wavelet child) {
  if (child.level == 1) return {{Lanes2{1, 0}, Lanes2{0, 1}}, {Lanes2{}, Lanes2{}}};
  return TwoScaleRelation(static_cast<int>(child.index % 2));
}

Expansion Expand(Wavelet trial, Wavelet test) {
  if (trial.level == 0) return {OnGridInterval(trial, 0), {Lanes2{}, Lanes2{}}};
  Expansion sum = {};
  for (int side = 0; side < 2; ++side) {
    const Jet<Lanes2> half = OnGridInterval(trial, 2 * test.index + side);
    const TwoScale relation = TwoScaleRelation(side);
    sum.pair.value += relation.to_pair * half.value;
    sum.pair.rate += relation.to_pair * half.rate;
    sum.whole.value += relation.to_whole * half.value;
    sum.whole.rate += relation.to_whole * half.rate;
  }
  return sum;
}

}  // namespace stave
