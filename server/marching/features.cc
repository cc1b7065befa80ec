#include "server/marching/features.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "server/marching/terms/range.h"
#include "server/marching/tuning/tuning.h"

namespace stave::marching {
namespace {

struct BoundedBox {
  BoundingBox box;
  Enclosure enclosure;
};

BoundedBox Bounded(const Formula& formula, const BoundingBox& box) {
  return {box, formula.Enclose({0, 0, box.low, box.high})};
}

bool VariesAlong(const Formula& formula, const BoundedBox& whole, int axis) {
  return std::ranges::any_of(std::array{0.0, 0.618, 1.0}, [&](double share) {
    BoundingBox slice = whole.box;
    slice.low[axis] = slice.high[axis] = std::lerp(slice.low[axis], slice.high[axis], share);
    const Enclosure part = Bounded(formula, slice).enclosure;
    return part.low != whole.enclosure.low || part.high != whole.enclosure.high;
  });
}

class FeatureFinder {
 public:
  explicit FeatureFinder(const Model& model) : model_(model), dimension_(model.problem.dimension) {
    const Problem& problem = model.problem;
    for (const BoundaryFacet& facet : problem.facets) {
      const BoundingBox box = Simplex::Of(problem.vertices, problem.cells[facet.cell])
                                  .FacetOpposite(facet.opposite)
                                  .Bounds();
      int side = -1;
      for (int axis = 0; axis < dimension_; ++axis) {
        if (box.high[axis] == problem.summary.low[axis]) side = 2 * axis;
        if (box.low[axis] == problem.summary.high[axis]) side = 2 * axis + 1;
      }
      sides_[facet.condition].try_emplace(side, box).first->second.Include(box);
    }
  }

  void AddTerm(const Term& term) {
    std::vector<BoundingBox> boxes;
    if (term.part == Term::Part::kCondition) {
      for (const auto& [side, box] : sides_[term.index]) boxes.push_back(box);
    } else {
      boxes.push_back(model_.extents[static_cast<int>(term.part)][term.index]);
    }
    for (const Formula& formula : term.coefficients) {
      for (size_t k = 0; k < boxes.size() && formula.uses_space(); ++k) {
        if (formula.uses_time()) {
          AddMoving(formula, boxes[k]);
        } else {
          const Formula frozen = model_.Frozen(formula, 0);
          std::ranges::move(Spots(frozen, CutAtJumps(frozen, boxes[k])),
                            std::back_inserter(found_.spots));
        }
      }
    }
  }

  Features Finish() && {
    for (std::vector<double>& places : found_.jumps) std::ranges::sort(places);
    return std::move(found_);
  }

 private:
  std::vector<BoundingBox> CutAtJumps(const Formula& formula, const BoundingBox& whole) {
    std::vector<BoundingBox> boxes = {whole};
    for (int axis = 0; axis < dimension_; ++axis) {
      std::vector<double> places;
      int64_t budget = 200'000;
      formula.AddJumps({0, 0, whole.low, whole.high}, axis, budget, places);
      if (std::ssize(places) > tuning::kMostJumpLines[dimension_ - 1]) continue;
      std::ranges::sort(places);
      found_.jumps[axis].insert(found_.jumps[axis].end(), places.begin(), places.end());
      for (size_t k = 0, count = boxes.size(); k < count; ++k) {
        for (const double place : places) {
          if (place <= boxes[k].low[axis] || place >= boxes[k].high[axis]) continue;
          boxes.push_back(boxes[k]);
          boxes.back().high[axis] = boxes[k].low[axis] = place;
        }
      }
    }
    return boxes;
  }

  // Halves along the axis that sets most of the roughness apart, or else along the longest.
  std::array<BoundedBox, 2> Halves(const Formula& formula, const BoundingBox& box,
                                   const std::array<bool, kMaxDimension>& varies) const {
    std::array<int, kMaxDimension> axes = {0, 1, 2};
    std::ranges::stable_sort(axes, {}, [&](int axis) { return box.low[axis] - box.high[axis]; });
    std::array<BoundedBox, 2> best = {};
    double least = kInfinity;
    for (const int axis : axes) {
      if (!varies[axis]) continue;
      BoundingBox lower = box;
      BoundingBox upper = box;
      lower.high[axis] = upper.low[axis] = (box.low[axis] + box.high[axis]) / 2;
      const std::array halves = {Bounded(formula, lower), Bounded(formula, upper)};
      const double rough = std::min(halves[0].enclosure.rough + halves[1].enclosure.rough, 1e300);
      if (rough >= 0.7 * least) continue;
      least = rough;
      best = halves;
    }
    return best;
  }

  // The smallest boxes over which the formula still changes by much of its range.
  std::vector<Feature> Spots(const Formula& formula, const std::vector<BoundingBox>& boxes) const {
    BoundingBox hull = boxes[0];
    std::vector<BoundedBox> open;
    for (const BoundingBox& box : boxes) {
      hull.Include(box);
      open.push_back(Bounded(formula, box));
    }
    std::array<bool, kMaxDimension> varies = {};
    for (int axis = 0; axis < dimension_; ++axis) {
      varies[axis] = VariesAlong(formula, Bounded(formula, hull), axis);
    }
    Range settled;
    std::vector<Feature> spots;
    for (int level = 0; level < 24 * dimension_ && varies != decltype(varies){}; ++level) {
      Range range = settled;
      for (const BoundedBox& each : open) range.Include({each.enclosure.low, each.enclosure.high});
      std::erase_if(open, [&](const BoundedBox& each) {
        const auto& [low, high, rough, jumps, undefined] = each.enclosure;
        const bool steep = level > 0 && high - low >= 2 * tuning::kFeatureContrast * range.width();
        if (high > low && (steep || rough >= tuning::kFeatureContrast * range.width()))
          return false;
        settled.Include({each.enclosure.low, each.enclosure.high});
        return true;
      });
      if (open.empty() || std::ssize(open) > tuning::kMostFeatureBoxes[dimension_ - 1]) break;
      spots.clear();
      std::vector<BoundedBox> next;
      for (const BoundedBox& each : open) {
        Feature& spot = spots.emplace_back(Feature{each.box});
        for (int axis = 0; axis < dimension_; ++axis) {
          if (varies[axis])
            spot.size[axis] = tuning::kCellOverFeature * (each.box.high[axis] - each.box.low[axis]);
        }
        std::ranges::copy(Halves(formula, each.box, varies), std::back_inserter(next));
      }
      open = std::move(next);
    }
    return spots;
  }

  void AddMoving(const Formula& formula, const BoundingBox& box) {
    constexpr int kTimes = 9;
    std::optional<Feature> path;
    for (int k = 0; k < kTimes; ++k) {
      const double share = std::clamp((k + 0.1 * std::sin(7 * k)) / (kTimes - 1), 1e-3, 1 - 1e-9);
      for (const Feature& spot : Spots(model_.Frozen(formula, share * model_.end), {box})) {
        if (!path) path = Feature{spot.box};
        path->box.Include(spot.box);
        for (int axis = 0; axis < dimension_; ++axis) {
          path->size[axis] = std::min(path->size[axis], tuning::kPathLooseness * spot.size[axis]);
        }
      }
    }
    if (path) found_.spots.push_back(*path);
  }

  const Model& model_;
  int dimension_;
  // For each condition: its facets on each side of the bounding box, and the others.
  std::map<int, std::map<int, BoundingBox>> sides_;
  Features found_;
};

}  // namespace

Features FindFeatures(const Model& model) {
  FeatureFinder finder(model);
  for (const std::vector<Term>* terms :
       {&model.matrices, &model.general, &model.moving_loads, &model.moving_values}) {
    for (const Term& term : *terms) finder.AddTerm(term);
  }
  for (const Schedule& schedule : model.schedules) {
    for (const Term& term : schedule.loads) finder.AddTerm(term);
    for (const Term& term : schedule.values) finder.AddTerm(term);
  }
  for (Term term : model.terms) {
    if (term.kind != Term::Kind::kInitial || !StartsFromFormula(model.problem)) continue;
    term.coefficients[0] = term.coefficients[0].AtTime(0);
    finder.AddTerm(term);
  }
  return std::move(finder).Finish();
}

Point Depths(const Model& model, int material, const Point& x, double lag) {
  const Formula& reaction = model.problem.materials[material].reaction;
  const double rate = (model.steady ? 0 : CapacityAt(model, material, x) / lag) +
                      std::abs(reaction(model.end / 2, x, model.typical));
  Point depths = {};
  // A conductivity may grow by decades over the run.
  for (const double share : {0.25, 0.5, 0.99}) {
    const Tensor tensor = ConductivityAt(model, material, share * model.end, x);
    for (int axis = 0; axis < kMaxDimension; ++axis) depths[axis] += tensor[axis][axis] / 3;
  }
  for (double& depth : depths) depth = depth / rate > 0 ? std::sqrt(depth / rate) : kInfinity;
  return depths;
}

}  // namespace stave::marching
