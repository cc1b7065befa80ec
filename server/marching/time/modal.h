// Solves a linear problem with constant matrices without any time steps: it is projected onto a
// rational Krylov space, whose modes are integrated exactly. The space grows until the probes
// settle. It is seeded with the probes as well as the loads, so their error is the product of two
// small ones.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "server/marching/time/krylov.h"
#include "server/marching/time/run.h"
#include "server/marching/time/signals.h"

namespace stave::marching {

// What must settle for one probe.
struct Watch {
  std::optional<Observable> observable;  // Without one, it is u at all vertices.
  std::vector<double> times;
  bool integrated = false;  // From t = 0 to each of those times.
  double tolerance = kInfinity;
};

struct ModalTask {
  const std::vector<Piecewise>& signals;
  const MovingSamples& moving;
  std::span<const Watch> watches;
  double lag = 0;              // The shortest time scale that matters.
  double accuracy = 0;         // As `Accuracy::time`.
  bool whole = true;           // Whether the field is wanted, or only the watches.
  DenseVector initial_energy;  // Empty for a periodic run.
  DenseVector initial;         // The steady state that it starts from, if any.
};

// Whether a model is of this kind, with few enough loads.
bool HasModes(const Model& model);

class ModalSolver : public DualSolver {
 public:
  ModalSolver(Equation& equation, ModalTask task);

  // Call it once, and keep the run for as long as duals are solved.
  void Solve(Run& run);
  double shortest_window() const override { return 1 / space_->highest_shift(); }
  DenseMatrix Solve(std::span<const Observable* const> observables,
                    std::span<const Window> windows) override;

 private:
  // Values of the watches, and then of u at the vertices, at their times.
  using Readings = std::vector<DenseMatrix>;

  DenseMatrix Seeds() const;
  DenseMatrix MovingShapes(int steps);
  void Diagonalise();
  DenseVector Coordinates(const SparseVector& form) const;
  TrajectoryData Project(int moving_terms);
  Drive MovingDrive(int terms);
  void AddFlows(TrajectoryData& data) const;
  Trajectory Integrate(int moving_terms);
  Readings Read(const Trajectory& trajectory) const;
  std::vector<double> Changes(const Readings& before, const Readings& after, bool* settled) const;

  Equation& equation_;
  ModalTask task_;
  std::vector<int> order_;  // The schedules, those with prescribed values first.
  DenseMatrix lifts_;       // Those values, and M and A times them.
  DenseMatrix mass_lifts_;
  DenseMatrix stiff_lifts_;
  std::vector<SparseVector> flow_forms_;  // By channel: A w - drain, and M w, for its weights w.
  std::vector<SparseVector> rate_forms_;
  std::optional<KrylovSpace> space_;
  DenseVector rates_;
  DenseMatrix modes_;           // In the Krylov space's basis.
  DenseMatrix moving_moments_;  // Each sample against that basis.
  std::vector<double> frames_;  // The times at which the whole field is looked at.
  const Trajectory* result_ = nullptr;
};

}  // namespace stave::marching
