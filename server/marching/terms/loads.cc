#include "server/marching/terms/loads.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/base/parallel.h"
#include "server/marching/space/reference.h"

namespace stave::marching {

LoadSum::LoadSum(const Workspace& workspace, const Space& space, const Parts& parts)
    : workspace_(workspace),
      space_(space),
      parts_(parts),
      sum_(DenseVector::Zero(space.size())),
      doubts_(DenseVector::Zero(space.vertex_count())),
      load_{.powers = std::vector<double>(parts.channel_count())} {}

void LoadSum::Add(const Region& region, const Formula& formula, std::string_view key,
                  const QuadratureGoal& goal, const Transform& transform) {
  const Mesh& mesh = space_.mesh();
  const Subdivision subdivision = region.Subdivide(workspace_, formula, goal);
  load_.doubt += subdivision.doubt;
  load_.relative_doubt =
      std::max(load_.relative_doubt, RelativeDoubt(subdivision.doubt, subdivision.magnitude));
  for (const auto& [piece, doubt] : subdivision.doubts) {
    const int corners = mesh.pieces[piece].simplex.size;
    for (const int dof : space_.dofs(piece).first(corners)) doubts_[dof] += doubt / corners;
  }
  QuadraturePoints points;
  std::vector<double> values;
  DenseVector local;
  DenseVector basis;
  int turn = 0;
  for (const Patch& patch : subdivision.patches) {
    if (++turn % 1024 == 0) workspace_.Poll();
    points.Clear();
    points.Append(mesh, region.coordinates(), patch, patch.order);
    if (patch.values >= 0) {
      const auto first = subdivision.values.begin() + patch.values;
      values.assign(first, first + points.size());
    } else {
      values = points.Evaluate(formula, key);
    }
    for (int q = 0; q < points.size(); ++q) {
      load_.magnitude += points.weights[q] * std::abs(values[q]);
    }
    if (transform) transform(points, values);
    double power = 0;
    for (int q = 0; q < points.size(); ++q) power += values[q] *= points.weights[q];
    for (const int channel : parts_.channels(patch.piece)) load_.powers[channel] += power;

    const int dimension = mesh.pieces[patch.piece].dimension();
    const int degree = space_.degree(patch.piece);
    const std::span<const int> dofs = space_.dofs(patch.piece);
    local.setZero(std::ssize(dofs));
    if (patch.depth == 0) {
      const DenseMatrix& table = GaussTable(dimension, degree, patch.order);
      const Eigen::Map<const DenseVector> weighted(values.data(), points.size());
      for (int k = 0; k < local.size(); ++k)
        local[k] = table.col(k).head(points.size()).dot(weighted);
    }
    basis.resize(local.size());
    for (int q = 0; patch.depth > 0 && q < points.size(); ++q) {
      if (values[q] == 0) continue;
      EvaluateBasis(dimension, degree, points.at[q], basis.data());
      local += values[q] * basis;
    }
    for (int k = 0; k < local.size(); ++k) {
      if (dofs[k] >= 0) sum_[dofs[k]] += local[k];
    }
  }
}

LoadVector LoadSum::Finish() && {
  load_.vector = SparseVector::Of(sum_);
  load_.doubts = SparseVector::Of(doubts_);
  return std::move(load_);
}

const Region& Regions::Of(const Term& term) {
  const Coordinates coordinates = revolves_ ? space_.mesh().coordinates : Coordinates::kCartesian;
  Region& region =
      regions_.try_emplace({term.part, term.index}, space_, parts_.Of(term), coordinates)
          .first->second;
  if (std::ranges::any_of(term.coefficients, &Formula::uses_space)) region.Prepare();
  return region;
}

Loads::Loads(Workspace& workspace, const Model& model, const Space& space, const Parts& parts,
             Regions& regions, const Accuracy& accuracy)
    : workspace_(workspace),
      model_(model),
      space_(space),
      parts_(parts),
      moving_goal_(accuracy.Moving()) {
  for (const Schedule& schedule : model.schedules) {
    LoadSum sum(workspace, space, parts);
    for (const Term& term : schedule.loads) {
      sum.Add(regions.Of(term), term.coefficients[0], term.key, accuracy.Fixed(true));
    }
    scheduled_.push_back(std::move(sum).Finish());
  }
  for (const Term& term : model.moving_loads) moving_regions_.push_back(&regions.Of(term));
}

std::shared_ptr<const LoadVector> Loads::MovingAt(double time) const {
  if (const auto kept = kept_.find(time); kept != kept_.end()) return kept->second;
  LoadSum sum(workspace_, space_, parts_);
  for (size_t k = 0; k < moving_regions_.size(); ++k) {
    const Term& term = model_.moving_loads[k];
    sum.Add(*moving_regions_[k], term.coefficients[0].AtTime(time), term.key, moving_goal_);
  }
  return std::make_shared<const LoadVector>(std::move(sum).Finish());
}

std::vector<std::shared_ptr<const LoadVector>> Loads::Moving(std::span<const double> times) {
  constexpr int64_t kMostKeptEntries = 4'000'000;
  std::vector<std::shared_ptr<const LoadVector>> loads(times.size());
  ParallelFor(workspace_, times.size(), 4 * kChunk * times.size(),
              [&](size_t k) { loads[k] = MovingAt(times[k]); });
  for (size_t k = 0; k < times.size(); ++k) {
    moving_doubt_ += loads[k]->doubt;
    moving_magnitude_ += loads[k]->magnitude;
    if (kept_entries_ < kMostKeptEntries && kept_.try_emplace(times[k], loads[k]).second) {
      kept_entries_ += std::ssize(loads[k]->vector.indices) + parts_.channel_count() + 20;
    }
  }
  return loads;
}

std::vector<std::shared_ptr<const LoadVector>> Loads::MovingBetween(double from, double to) const {
  if (moving_regions_.empty()) return {};
  std::vector<std::shared_ptr<const LoadVector>> loads;
  for (auto kept = kept_.upper_bound(from); kept != kept_.end() && kept->first <= to; ++kept) {
    loads.push_back(kept->second);
  }
  if (loads.empty()) loads.push_back(MovingAt(to * (1 - 1e-12)));
  return loads;
}

double Loads::magnitude() const {
  double sum = 0;
  for (const LoadVector& load : scheduled_) sum += load.magnitude;
  return sum;
}

double Loads::doubt() const {
  double doubt = RelativeDoubt(moving_doubt_, moving_magnitude_);
  for (const LoadVector& load : scheduled_) doubt = std::max(doubt, load.relative_doubt);
  return doubt;
}

double RelativeDoubt(double doubt, double magnitude) {
  return doubt > 0 ? doubt / (doubt + magnitude) : 0;
}

}  // namespace stave::marching
