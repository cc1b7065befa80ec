// The integrals of sources, fluxes and initial values against the shape functions.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "server/marching/space/space.h"
#include "server/marching/terms/accuracy.h"
#include "server/marching/terms/model.h"
#include "server/marching/terms/parts.h"
#include "server/marching/terms/subdivision.h"

namespace stave::marching {

struct LoadVector {
  SparseVector vector;
  std::vector<double> powers;  // By channel.
  SparseVector doubts;         // The error of quadrature near each vertex.
  double doubt = 0;            // The sum of those.
  double magnitude = 0;        // As in `Subdivision`.
  double relative_doubt = 0;   // The largest of any of its formulas.
};

// Adds up the loads of several formulas.
class LoadSum {
 public:
  // Replaces a formula's values at some points by those of a function of it.
  using Transform = std::function<void(const QuadraturePoints&, std::span<double>)>;

  LoadSum(const Workspace& workspace, const Space& space, const Parts& parts);

  // The region must be prepared for the formula.
  void Add(const Region& region, const Formula& formula, std::string_view key,
           const QuadratureGoal& goal, const Transform& transform = nullptr);
  LoadVector Finish() &&;

 private:
  const Workspace& workspace_;
  const Space& space_;
  const Parts& parts_;
  DenseVector sum_;
  DenseVector doubts_;
  LoadVector load_;
};

// The region of each term on one space.
class Regions {
 public:
  // Without `revolves`, integrals count no revolution.
  Regions(const Space& space, const Parts& parts, bool revolves = true)
      : space_(space), parts_(parts), revolves_(revolves) {}

  // Prepared for the term's coefficients.
  const Region& Of(const Term& term);

 private:
  const Space& space_;
  const Parts& parts_;
  bool revolves_;
  std::map<std::pair<Term::Part, int>, Region> regions_;
};

// A model's loads on a space. They also serve its lower space.
class Loads {
 public:
  Loads(Workspace& workspace, const Model& model, const Space& space, const Parts& parts,
        Regions& regions, const Accuracy& accuracy);

  // One for each of the model's schedules.
  const std::vector<LoadVector>& scheduled() const { return scheduled_; }
  // The sum of the moving loads. The last results are kept, as far as memory allows.
  std::vector<std::shared_ptr<const LoadVector>> Moving(std::span<const double> times);

  // Some of those that were needed between two times, or else the one at the later time.
  std::vector<std::shared_ptr<const LoadVector>> MovingBetween(double from, double to) const;

  double magnitude() const;  // The sum of those of the scheduled loads.
  // The largest error of quadrature so far, relative to the load that it is in.
  double doubt() const;

 private:
  std::shared_ptr<const LoadVector> MovingAt(double time) const;

  Workspace& workspace_;
  const Model& model_;
  const Space& space_;
  const Parts& parts_;
  QuadratureGoal moving_goal_;
  std::vector<LoadVector> scheduled_;
  std::vector<const Region*> moving_regions_;
  std::map<double, std::shared_ptr<const LoadVector>> kept_;
  int64_t kept_entries_ = 0;
  double moving_doubt_ = 0;  // These two are sums over all times.
  double moving_magnitude_ = 0;
};

// A doubt as a share of the whole: 1 if nothing has been found but the doubt.
double RelativeDoubt(double doubt, double magnitude);

}  // namespace stave::marching
