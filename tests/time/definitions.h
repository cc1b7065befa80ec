// The wavelets as plain functions of time, written from their definitions.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include "server/wavelet/time/wavelets.h"

namespace stave {

using OfTime = std::function<double(double)>;

inline OfTime Sigma(Wavelet trial) {
  if (trial.level == 0) return [=](double t) { return trial.index == 0 ? 1 - t : t; };
  return [=](double t) {
    const double last = std::exp2(trial.level);
    const auto hat = [&](double point) { return std::max(0.0, 1 - std::abs(t * last - point)); };
    const auto beside = [&](double point) {
      return hat(point) * (point == 0 || point == last ? 1 : 0.5);
    };
    const auto peak = static_cast<double>(2 * trial.index + 1);
    return std::sqrt(last) * (hat(peak) - beside(peak - 1) - beside(peak + 1));
  };
}

// The difference over the interval of the wavelet's own grid that holds t.
inline OfTime SigmaRate(Wavelet trial) {
  return [sigma = Sigma(trial), step = std::exp2(-trial.level)](double t) {
    const double start = std::floor(t / step) * step;
    return (sigma(start + step) - sigma(start)) / step;
  };
}

// A function on (0, 1), moved to a pair's support with its norm kept.
inline OfTime OnSupport(Wavelet pair, const OfTime& shape) {
  return [=](double t) {
    const double count = std::exp2(std::max(pair.level - 1, 0));
    const double s = t * count - static_cast<double>(pair.index);
    return s < 0 || s >= 1 ? 0 : std::sqrt(count) * shape(s);
  };
}

inline OfTime Legendre(Wavelet pair, int degree) {
  return OnSupport(pair,
                   [=](double s) { return degree == 0 ? 1 : std::numbers::sqrt3 * (2 * s - 1); });
}

inline OfTime Psi(Wavelet pair, int lane) {
  if (pair.level == 0) return Legendre(pair, lane);
  return OnSupport(pair, [=](double s) {
    if (lane == 0) return s < 0.5 ? 1 - 6 * s : 5 - 6 * s;
    return std::numbers::sqrt3 * (s < 0.5 ? 1 - 4 * s : 4 * s - 3);
  });
}

// Over (0, 1). Exact if the product has degree 5 or less on each of 64 equal intervals.
template <class... Factors>
double Integral(const Factors&... factors) {
  constexpr int kIntervals = 64;
  double sum = 0;
  for (int interval = 0; interval < kIntervals; ++interval) {
    for (const int node : {-1, 0, 1}) {
      const double t = (interval + 0.5 + node * std::sqrt(0.15)) / kIntervals;
      sum += (node == 0 ? 8 : 5) * (factors(t) * ...);
    }
  }
  return sum / (18 * kIntervals);
}

}  // namespace stave
