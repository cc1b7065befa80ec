// What an integrator gives, and what the estimator asks of it.
#pragma once

#include <cstdint>
#include <exception>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "server/marching/terms/range.h"
#include "server/marching/time/trajectory.h"

namespace stave::marching {

// The discrete problem has no solution to follow. A finer one might.
class Breakdown : public std::exception {
 public:
  explicit Breakdown(std::string message) : message_(std::move(message)) {}
  const char* what() const noexcept override { return message_.c_str(); }

 private:
  std::string message_;
};

inline constexpr const char* kUnsolvedSystem =
    "a linear system could not be solved; the mesh may have very flat cells, or the coefficients "
    "may differ by too many decades";

struct Run {
  Trajectory trajectory;
  Range range;                // Of u.
  std::vector<Range> ranges;  // As in `Balance`, over the whole run.
  double stored = 0;          // The gain in enthalpy.
  double field_error = 0;     // What iterations and the stored form may add to the error of u.
  // Per probe, in the units of its observable or integral: what a projection may add.
  std::vector<double> probe_errors;
  int64_t solves = 0;
  bool self_heating = false;
};

// A stretch of time before a probe's. The windows of a probe follow each other backwards.
struct Window {
  double from = 0;
  double to = 0;
  double length = 0;  // Infinite for a steady state, and for all the periods before the last.
  double share = 0;   // How much of the probe's weight in time lies in it.
};

// The dual solution tells how much an error at some place and time changes an observable.
class DualSolver {
 public:
  virtual ~DualSolver() = default;

  // A first window that is shorter than this would have errors far from the observable.
  virtual double shortest_window() const { return 0; }
  // Column w * observables.size() + k is the integral over window w of that of observable k.
  virtual DenseMatrix Solve(std::span<const Observable* const> observables,
                            std::span<const Window> windows) = 0;
};

}  // namespace stave::marching
