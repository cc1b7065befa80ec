// All that one step builds and solves on one mesh.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "server/marching/estimate/field_bar.h"
#include "server/marching/estimate/probe_bars.h"
#include "server/marching/space/mesh_tree.h"
#include "server/marching/time/modal.h"

namespace stave::marching {

// What is found from the problem alone.
struct Analysis {
  explicit Analysis(const Problem& problem);

  Model model;
  std::optional<Model> before_start;  // If the run starts from a steady state.
  Timetable timetable;
  std::optional<std::vector<Piecewise>> signals;  // If modes can solve it.
};

class Stage {
 public:
  // `focus` has for each probe the time at which the last step found it, or is empty.
  Stage(Workspace& workspace, const Analysis& analysis, const MeshTree& tree,
        const Accuracy& accuracy, const StepGoal& goal, std::vector<double> focus, int step);

  // Throws a Breakdown if there is no solution.
  void Solve();
  // `earlier` has the last step's values, or is empty.
  std::vector<ProbeEstimate> EstimateProbes(std::span<const double> earlier);
  FieldEstimate EstimateField() const;

  const Mesh& mesh() const { return mesh_; }
  const Space& space() const { return space_; }
  const Space& lower() const { return lower_; }

  Discretisation& discretisation() { return discretisation_; }
  Runs& runs() { return runs_; }
  // What the next step must hold the change of u in a time step to; 0 for no limit.
  double largest_change() const { return largest_change_; }
  const EnergyBalance& energy() const { return energy_; }
  // Whether the run is after the whole field.
  bool wants_field() const { return wants_field_; }

 private:
  double Lag(double time) const;
  std::vector<Watch> Watches() const;
  void FindSteady(Discretisation& discretisation, Runs& runs) const;
  void SolveModes(const Runs& start);
  void SolveSteps(const Runs& start);
  DenseVector FirstGuess() const;
  void Review();

  Workspace& workspace_;
  const Analysis& analysis_;
  const Model& model_;
  Accuracy accuracy_;
  StepGoal goal_;
  std::vector<double> focus_;
  bool wants_field_;
  std::vector<TimeSample> samples_;
  algebra::Reservation reservation_;
  Mesh mesh_;
  Space space_;
  Space lower_;
  Parts parts_;
  Discretisation discretisation_;
  std::vector<Gauge> gauges_;
  MovingSamples moving_;
  std::vector<Watch> watches_;
  Runs runs_;
  double largest_change_ = 0;
  EnergyBalance energy_;
  std::unique_ptr<DualSolver> dual_;
};

}  // namespace stave::marching
