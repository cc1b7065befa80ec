#include "server/wavelet/estimate/neighbourhood.h"

#include <algorithm>
#include <cmath>

#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {

Neighbourhood::Neighbourhood(const MeshedDomain& domain, const Scaling& scaling,
                             const ProbeFunctional& functional)
    : domain_(domain),
      scaling_(scaling),
      time_(functional.time()),
      point_(functional.probe().at.value_or(Point{})),
      path_{functional.root()} {
  TaggedSimplex simplex = domain.PatchAt({functional.root()}).simplex;
  const auto inside = [&](double share) {
    Barycentric weights = BarycentricOf(simplex, point_);
    for (double& weight : weights) weight = (1 - share) * weight + share / (simplex.dimension + 1);
    return PointAt(simplex, weights);
  };
  // A coefficient may vanish on the boundary, so it is read just inside the cell.
  medium_ = MediumAt(domain, scaling, functional.root(), inside(1e-6));
  constexpr int kMaxHalvings = 36;
  while (path_.depth < kMaxHalvings * simplex.dimension && !TooSmallToBisect(simplex)) {
    diameters_.push_back(Diameter(simplex));
    const Barycentric weights = BarycentricOf(simplex, point_);
    const int half = weights[0] >= weights[simplex.tag] ? 0 : 1;
    path_ = path_.Then(half);
    simplex = Half(simplex, half);
  }
}

double Neighbourhood::Duration(int level) const { return std::ldexp(1.0, -std::max(level, 0)); }

double Neighbourhood::Reach(int level) const {
  return kTuning.bar.reach * std::sqrt(Duration(level) * medium_.conductivity / medium_.capacity);
}

DataIndicator Neighbourhood::Resolving(int level) const {
  const double place = std::ceil(std::ldexp(time_, level - 1)) - 1;
  const Wavelet pair = {level, level == 0 ? 0 : static_cast<int64_t>(std::max(place, 0.0))};
  const auto coarser = std::ranges::count_if(
      diameters_, [reach = Reach(level)](double size) { return size > reach; });
  if (coarser == 0) return {0, pair, 0};
  return {0, pair, -1, {path_.root, static_cast<int>(coarser) - 1, path_.halves}};
}

DataIndicator Neighbourhood::First() const {
  int level = 1;
  while (time_ > 0 && Duration(level) >= time_ && level < kMaxTimeLevel) ++level;
  return Resolving(level);
}

int Neighbourhood::Resolved(const Numbering& numbering, const LowerSet& trial) const {
  const Hierarchy& hierarchy = domain_.hierarchy();
  for (int level = 0;; ++level) {
    const DataIndicator wanted = Resolving(level);
    const int id = wanted.vertex >= 0 ? wanted.vertex : FindMidpointAt(hierarchy, wanted.path);
    if (id < 0 || id >= numbering.size() ||
        Find(trial.VerticesOf(wanted.pair), numbering.rank(id)) < 0) {
      return level - 1;
    }
  }
}

bool Neighbourhood::Touches(std::span<const Site> sites, const Box& box) const {
  return std::ranges::any_of(sites, [&](Site site) {
    const Box own = domain_.PatchAt(site).BoundingBox(0, 0);
    for (int axis = 0; axis < kMaxDimension; ++axis) {
      if (own.low[axis] > box.high[axis] || own.high[axis] < box.low[axis]) return false;
    }
    return true;
  });
}

// By the maximum principle, with the rise that a source or a flux can cause in that time.
double Neighbourhood::Effect(int level) const {
  const Problem& problem = domain_.problem();
  const double duration = std::min(Duration(level), time_);
  if (duration == time_ && time_ > 0) return HUGE_VAL;
  Box box = domain_.box();
  box.stop = time_ * problem.end;
  box.start = (time_ - duration) * problem.end;
  for (int axis = 0; level >= 0 && axis < problem.dimension; ++axis) {
    box.low[axis] = std::max(box.low[axis], point_[axis] - Reach(level));
    box.high[axis] = std::min(box.high[axis], point_[axis] + Reach(level));
  }
  double effect = 0;
  const auto add = [&](const Formula& formula, std::span<const Site> sites, const Box& where,
                       double response) {
    const double rough = response > 0 ? formula.Enclose(where).rough : 0;
    if (rough > 0 && rough * response > effect && Touches(sites, where)) effect = rough * response;
  };
  for (size_t m = 0; m < problem.materials.size(); ++m) {
    add(problem.materials[m].source, domain_.material_sites(m), box,
        scaling_.flow * duration / medium_.capacity);
    add(problem.materials[m].initial, domain_.material_sites(m), box, time_ == 0 ? 1 : 0);
  }
  const double per_flux =
      scaling_.flow * std::sqrt(duration / (medium_.capacity * medium_.conductivity));
  for (size_t c = 0; c < problem.conditions.size(); ++c) {
    const BoundaryCondition& condition = problem.conditions[c];
    if (condition.value) add(*condition.value, domain_.condition_sites(c), box, 1);
    if (condition.value && time_ == 0 && Touches(domain_.condition_sites(c), box)) {
      const Formula& initial = problem.materials[problem.cell_material[path_.root]].initial;
      const auto clash = (*condition.value - initial).Enclose(box);
      effect = std::max({effect, -clash.low, clash.high});
    }
    add(condition.flux + condition.transfer * (condition.ambient - Formula(scaling_.reference)),
        domain_.condition_sites(c), box, per_flux);
  }
  return effect;
}

}  // namespace stave::wavelet
