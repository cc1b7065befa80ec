// Time steps for any equation, by Kennedy and Carpenter's ESDIRK3(2)4L[2]SA: third order, L-stable
// and stiffly accurate, with an embedded estimate.
//
// It advances the energy, not u, so heat is conserved across a peak in the capacity. After each
// jump in the data, a very short step of the implicit Euler method makes u fit the new data.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "server/marching/terms/timetable.h"
#include "server/marching/time/newton.h"
#include "server/marching/time/recorder.h"
#include "server/marching/time/run.h"

namespace stave::marching {

struct TimeStep {
  double stop = 0;
  bool restart = false;  // It is one of Euler's.
};

// Each step cut in two.
std::vector<TimeStep> Halved(std::span<const TimeStep> steps);

struct Start {
  DenseVector energy;
  DenseVector u;  // It need only be a guess.
};

class Stepper {
 public:
  Stepper(Equation& equation, const Timetable& timetable, const Accuracy& accuracy);

  Equation& equation() const { return equation_; }

  // Chooses the steps if `steps` is empty, and fills it in. Otherwise it takes those, and cuts one
  // only where Newton's method fails. Throws a Breakdown if it cannot go on.
  Run March(const Start& start, std::vector<TimeStep>& steps);

  // The error that one step may have, in the norm of `Newton`.
  double Tolerance() const;
  // The state at the end of the last run.
  const Start& last() const { return now_.state; }

 private:
  struct Moment {
    double time = 0;
    Start state;
    DenseVector energy_rate;
    DenseVector flows;
    DenseVector drift;  // About du/dt.
  };
  struct Trial {
    Moment moment;
    Snapshot mean;
    double error = 0;  // As a multiple of the tolerance.
    Balance balance;
  };

  double NewtonTolerance() const;
  std::optional<Trial> Try(const TimeStep& step);
  bool SolveStage(double time, double stop, double weight, const DenseVector& target, Trial& trial);
  void Accept(const TimeStep& step, Trial trial);
  void Choose(std::vector<TimeStep>& steps);
  void Follow(std::span<const TimeStep> steps);
  [[noreturn]] void GiveUp() const;

  Equation& equation_;
  const Timetable& timetable_;
  Accuracy accuracy_;
  Newton newton_;
  std::optional<Recorder> recorder_;
  Run run_;
  Moment now_;
  Range first_range_;
  bool self_heating_ = false;
  double cell_time_ = 0;
  // The heat that Newton's method has left unaccounted for. The next step puts it right, in
  // proportion to the capacity.
  double defect_ = 0;
  DenseVector defect_shares_;
  std::optional<Violation> last_violation_;
};

}  // namespace stave::marching
