// Takes a session to its goal: in each turn one step, and then the storing of it.
//
// Two things can hold a run up, and neither ends it. If other sessions hold the memory that it
// needs, it gives back all of its own, so that no two wait for each other, and tries again when
// there is room. If the disk is full, it keeps the finished step and tries again each second.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "server/adapt/solver.h"
#include "server/session/scheduler.h"
#include "server/session/session.h"

namespace stave {

inline constexpr int kMaxSteps = 5000;  // Of one session.

// However small `max_seconds` is, a problem's check and a session's first step each get this long,
// so that there is a result.
inline constexpr double kFirstStepSeconds = 2;

class Run : public Job {
 public:
  Run(Commons& commons, std::shared_ptr<Session> session, Assignment assignment);
  ~Run() override;

  bool abandoned() const override { return activity_->stopped() || commons_.halting; }
  bool Ready() override;
  bool Advance() override;
  double seconds() const override;

 private:
  // What is known, but not stored yet.
  struct Outcome {
    Progress progress;
    std::shared_ptr<const FinishedStep> step;  // May be null.
    SharedBytes solution;                      // Null once written.
  };

  bool Reserve(int64_t bytes);
  void Release();
  absl::Status LoadSolver(const GiveUp& cancelled);
  double SecondsLeft() const;
  std::optional<double> ProbeAim() const;
  StepGoal NextGoal() const;
  absl::StatusOr<Outcome> Step();
  // What follows from a step's error; nothing if the step is to be tried again.
  std::optional<Outcome> Interpret(const absl::Status& error);
  absl::Status Commit(Outcome& outcome);

  Commons& commons_;
  const std::shared_ptr<Session> session_;
  const std::shared_ptr<Activity> activity_;
  Progress progress_;  // As stored.
  int steps_;
  MemoryBudget::Lease lease_;  // For the solver.
  std::shared_ptr<const LoadedTask> task_;
  std::optional<Solver> solver_;
  std::optional<Outcome> outcome_;
  int64_t wanted_ = 0;  // The most that the step under way has been refused.
  bool refused_ = false;
  bool waits_for_memory_ = false;
  std::optional<Activity::Clock::time_point> retry_time_;  // Set while writes fail.
};

}  // namespace stave
