// The data of a linear problem as polynomials in time, which modes can follow exactly.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "server/marching/terms/loads.h"
#include "server/marching/terms/timetable.h"
#include "server/marching/time/piecewise.h"

namespace stave::marching {

// A signal for each of the model's schedules; nothing if one takes too many panels.
std::optional<std::vector<Piecewise>> FitSchedules(const Model& model);

// The moving loads at the Gauss points of panels, on each of which they are nearly a polynomial.
struct MovingSamples {
  static constexpr int kPoints = 5;

  // `accuracy` is as `Accuracy::time`.
  static MovingSamples Of(const Model& model, const Timetable& timetable, Loads& loads, int size,
                          double accuracy);
  // Turns a panel's samples, as columns, into coefficients of powers. With fewer `terms` than
  // points it gives the best fit of that lower degree.
  static DenseMatrix Interpolation(int terms);

  int panels() const { return static_cast<int>(times.size()) - 1; }
  // About the integral of the load from one time to another.
  DenseVector Integral(double from, double to, int size) const;
  // The length of the panel that holds this time.
  double PanelLength(double time) const;

  std::vector<double> times = {0};
  std::vector<bool> after_jumps;
  std::vector<std::shared_ptr<const LoadVector>> loads;
};

}  // namespace stave::marching
