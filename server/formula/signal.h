// A function of time as a piecewise polynomial, which a linear system can follow exactly.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "server/formula/formula.h"

namespace stave {

inline constexpr int kMaxSignalDegree = 6;

struct Signal {
  struct Panel {
    double start = 0;
    double stop = 0;
    int degree = 0;  // The lowest that is accurate enough.
    // Of the powers of s = (t - start) / (stop - start). Those beyond the degree are zero.
    std::array<double, kMaxSignalDegree + 1> coefficients = {};
    bool after_break = false;  // The function jumps or has a kink at `start`.
    bool after_jump = false;
  };

  // The limit from earlier times, or from later ones; at the ends, the only limit that there is.
  double Before(double t) const;
  double After(double t) const;

  std::vector<Panel> panels;  // They cover the interval, in order.
  double low = 0;             // The range of the values.
  double high = 0;
  double error = 0;  // An estimate of the integral of the misfit's magnitude.
};

// Fits a formula of t alone from 0 to `end`. Panels end at each break. Bounds over intervals guide
// the subdivision, so that no pulse hides between samples, however short. On each panel the misfit
// is at most `accuracy` times the larger of the function's size on that panel and its mean
// magnitude over the whole interval, except on the shortest panels at a singularity. Nothing if
// that takes more than `max_panels`, or if the formula is not finite.
std::optional<Signal> FitSignal(const Formula& formula, double end, double accuracy,
                                int64_t max_panels);

}  // namespace stave
