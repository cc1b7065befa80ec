#include "server/wavelet/terms/adaptive_quadrature.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numeric>
#include <queue>
#include <utility>

#include "server/mesh/quadrature.h"
#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {
namespace {

constexpr int kScatteredPoints = kTuning.space.scattered_points;
// After this many halvings of every edge, a cell is as small as the rounding of its corners.
constexpr int kMaxHalvings = 44;

int64_t Key(int cell, int side) { return int64_t{8} * cell + side + 1; }

Barycentric Times(double factor, const Barycentric& v) {
  return {factor * v[0], factor * v[1], factor * v[2], factor * v[3]};
}

void AddPoint(const Barycentric& at, double weight, HatMoments& moments) {
  for (int i = 0; i < kMaxCorners; ++i) {
    for (int j = 0; j < kMaxCorners; ++j) moments[i][j] += weight * at[i] * at[j];
  }
}

// Adds a half's moments to its parent's.
void AddHalf(const TaggedSimplex& parent, int half, const HatMoments& moments, HatMoments& sum) {
  HatMoments hats = {};  // The parent's, at each corner of the half.
  for (int corner = 0; corner <= parent.dimension; ++corner) {
    if (corner == parent.tag) {
      hats[corner][0] = hats[corner][parent.tag] = 0.5;
    } else {
      hats[corner][parent.ParentCorner(half, corner)] = 1;
    }
  }
  for (int p = 0; p <= parent.dimension; ++p) {
    for (int q = 0; q <= parent.dimension; ++q) {
      for (int i = 0; i <= parent.dimension; ++i) {
        for (int j = 0; j <= parent.dimension; ++j)
          sum[i][j] += moments[p][q] * hats[p][i] * hats[q][j];
      }
    }
  }
}

}  // namespace

Barycentric RowSums(const HatMoments& moments) {
  Barycentric sums = {};
  for (int i = 0; i < kMaxCorners; ++i) sums[i] = std::reduce(moments[i].begin(), moments[i].end());
  return sums;
}

double Total(const HatMoments& moments) {
  const Barycentric sums = RowSums(moments);
  return std::reduce(sums.begin(), sums.end());
}

AdaptiveQuadrature::AdaptiveQuadrature(const Workspace& workspace, const MeshedDomain& domain,
                                       Formula formula, std::span<const Site> sites,
                                       std::string name, int effort)
    : domain_(&domain),
      formula_(std::move(formula)),
      name_(std::move(name)),
      constant_(!formula_.uses_space()) {
  if (constant_) {
    low_ = high_ = domain.ValueNear(formula_, 0, {}, name_);
    constexpr std::array<double, kMaxRulePoints> kOnes = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    for (const Site site : sites) {
      const Patch patch = domain.PatchAt(site);
      measure_ += domain.weighted() ? Total(RuleMoments(patch, kOnes)) : patch.Measure();
    }
    integral_ = low_ * measure_;
    mass_ = std::abs(integral_);
    return;
  }
  for (const Site site : sites) {
    if (nodes_.size() % 1024 == 1023) workspace.Poll();
    nodes_.push_back(Integrate(domain.PatchAt(site), {site.cell}));
    nodes_.back().cell = site.cell;
    node_of_[Key(site.cell, site.side)] = static_cast<int>(root_count_++);
  }
  Subdivide(workspace, effort);
  SumUp();
}

HatMoments AdaptiveQuadrature::RuleMoments(const Patch& patch,
                                           std::span<const double> values) const {
  const QuadratureRule& rule = SimplexRule(patch.dimension());
  const double measure = patch.Measure();
  HatMoments moments = {};
  for (int k = 0; k < rule.size; ++k) {
    const Barycentric at = patch.InSimplex(rule.points[k]);
    const double weight = domain_->weighted() ? domain_->Weight(PointAt(patch.simplex, at)) : 1;
    AddPoint(at, measure * rule.weights[k] * weight * values[k], moments);
  }
  return moments;
}

// A rule's error at a straight jump repeats from cell to cell, and adds up. So cells with a jump
// take scattered points, whose errors cancel, for all that lies above their lowest value.
AdaptiveQuadrature::Node AdaptiveQuadrature::Integrate(const Patch& patch, const Path& path) {
  Node node = {patch, path};
  const Enclosure enclosure =
      patch.dimension() == 0 ? Enclosure() : formula_.Enclose(patch.BoundingBox(0, 0));
  const bool scattered = enclosure.jumps && enclosure.rough > 0;
  const QuadratureRule& rule = SimplexRule(patch.dimension());
  std::array<Barycentric, kScatteredPoints> points = {};
  batch_.Clear();
  if (!scattered) batch_.AddRule(patch);
  const uint64_t seed = (absl::Uint128Low64(path.halves) * 1000003 + path.root) * 131 + path.depth;
  for (int k = 0; scattered && k < kScatteredPoints; ++k) {
    points[k] = patch.InSimplex(ScatteredPoint(patch.dimension(), seed, k));
    batch_.Add(PointAt(patch.simplex, points[k]));
  }
  const std::span<const double> values = batch_.Evaluate(*domain_, formula_, 0.0, name_);
  node.low = std::ranges::min(values);
  node.high = std::ranges::max(values);

  std::array<double, kMaxRulePoints> level = {};
  level.fill(1);
  node.moments = RuleMoments(patch, level);
  node.measure = Total(node.moments);
  level.fill(node.low);
  node.moments = RuleMoments(patch, scattered ? level : values);
  const double share = patch.Measure() / kScatteredPoints;
  for (size_t k = 0; k < values.size(); ++k) {
    if (scattered)
      AddPoint(points[k], share * domain_->Weight(batch_.at(k)) * (values[k] - node.low),
               node.moments);
    if (node.low > 0)
      node.reciprocal +=
          node.measure * (scattered ? 1.0 / kScatteredPoints : rule.weights[k]) / values[k];
  }
  if (enclosure.rough > 0) BoundError(enclosure, node);
  return node;
}

// Bounds are for the bounding box, so its corners may account for what the patch does not show.
void AdaptiveQuadrature::BoundError(const Enclosure& enclosure, Node& node) const {
  const double seen = node.high - node.low;
  const double rough = std::isfinite(enclosure.rough)
                           ? enclosure.rough
                           : std::max({seen, std::abs(node.high), high_ - low_});
  node.bound = rough * node.measure;
  node.scatter = (enclosure.jumps ? kTuning.space.jump_error : kTuning.space.rough_error) *
                 std::min(seen, rough) * node.measure;
  const Box box = node.patch.BoundingBox(0, 0);
  const double visible = kTuning.space.explained_share * rough;
  double low = node.low;
  double high = node.high;
  for (int corner = 0; high - low < visible && corner < 1 << node.patch.simplex.dimension;
       ++corner) {
    Point point = box.low;
    for (int axis = 0; axis < kMaxDimension; ++axis) {
      if ((corner >> axis) % 2 == 1) point[axis] = box.high[axis];
    }
    const double value = formula_(0, point);
    low = std::fmin(low, value);
    high = std::fmax(high, value);
  }
  node.explained = high - low >= visible || !std::isfinite(enclosure.rough);
  if (enclosure.jumps && seen == 0) node.scatter = kTuning.space.rough_error * node.bound;
}

bool AdaptiveQuadrature::CanSplit(const Node& node) const {
  return node.path.depth + 1 <
             std::min(Path::kMaxDepth, kMaxHalvings * node.patch.simplex.dimension) &&
         node.patch.dimension() > 0 && !TooSmallToBisect(node.patch.simplex);
}

void AdaptiveQuadrature::Split(int number) {
  assert(nodes_[number].leaf());
  for (int half = 0; half < 2; ++half) {
    const Patch patch = {Half(nodes_[number].patch.simplex, half), nodes_[number].patch.side};
    if (patch.side >= 0 && patch.opposite() < 0) continue;
    nodes_[number].children[half] = static_cast<int>(nodes_.size());
    nodes_.push_back(Integrate(patch, nodes_[number].path.Then(half)));
  }
}

// Splits the leaf with the largest possible error, time after time. That of a tame one is guessed
// from its share in the formula's range.
void AdaptiveQuadrature::Subdivide(const Workspace& workspace, int effort) {
  if (nodes_.empty()) return;
  std::priority_queue<std::pair<double, int>> open;
  low_ = high_ = nodes_[0].low;
  const auto take_in = [&](size_t first) {
    for (const Node& node : std::span(nodes_).subspan(first)) {
      mass_ += std::abs(Total(node.moments));
      low_ = std::min(low_, node.low);
      high_ = std::max(high_, node.high);
    }
    for (size_t number = first; number < nodes_.size(); ++number) {
      const Node& node = nodes_[number];
      const double seen = node.high - node.low;
      const double tame = seen > 0 ? kTuning.space.smooth_error * node.measure * seen *
                                         std::pow(seen / (high_ - low_), 4)
                                   : 0;
      const double error =
          node.bound > 0
              ? std::max(tame,
                         node.explained ? kTuning.space.likely_to_bound * node.scatter : node.bound)
              : tame;
      if (error > 0 && CanSplit(node)) open.emplace(error, static_cast<int>(number));
    }
  };
  take_in(0);
  const size_t budget =
      root_count_ +
      (kTuning.space.cells << 2 * (effort + (nodes_[0].patch.dimension() == 3 ? 1 : 0)));
  nodes_.reserve(2 * budget);  // Pages that stay unused cost nothing.
  const double tolerance = std::ldexp(kTuning.space.tolerance, -4 * effort);
  for (size_t count = 1;
       !open.empty() && open.top().first > tolerance * mass_ && nodes_.size() < budget; ++count) {
    if (count % 1024 == 0) workspace.Poll();
    const int number = open.top().second;
    open.pop();
    mass_ -= std::abs(Total(nodes_[number].moments));
    const size_t first = nodes_.size();
    Split(number);
    take_in(first);
  }
}

void AdaptiveQuadrature::SumUp() {
  mass_ = 0;
  for (auto node = nodes_.rbegin(); node != nodes_.rend(); ++node) {
    if (node->leaf()) {
      mass_ += std::abs(Total(node->moments));
      continue;
    }
    node->moments = {};
    node->reciprocal = 0;
    for (int half = 0; half < 2; ++half) {
      if (node->children[half] < 0) continue;
      const Node& child = nodes_[node->children[half]];
      AddHalf(node->patch.simplex, half, child.moments, node->moments);
      node->reciprocal += child.reciprocal;
      node->low = std::min(node->low, child.low);
      node->high = std::max(node->high, child.high);
    }
  }
  for (const Node& root : roots()) {
    integral_ += Total(root.moments);
    measure_ += root.measure;
  }
}

// Where the mesh is finer than the tree at a jump, the tree grows with it. Coarser nodes keep their
// moments, so each node's depend on that node alone.
void AdaptiveQuadrature::Follow(const Workspace& workspace) {
  const Hierarchy& hierarchy = domain_->hierarchy();
  std::vector<int> open(root_count_);
  std::iota(open.rbegin(), open.rend(), 0);
  double squared_scatter = 0;
  unexplained_ = 0;
  for (size_t count = 1; !open.empty(); ++count) {
    if (count % 4096 == 0) workspace.Poll();
    const int number = open.back();
    open.pop_back();
    const int split = nodes_[number].cell < 0 ? -1 : hierarchy.split_of(nodes_[number].cell);
    if (const Node& node = nodes_[number];
        split >= 0 && node.leaf() &&
        node.bound > kTuning.space.followed_share * (high_ - low_) * node.measure &&
        CanSplit(node)) {
      Split(number);
    }
    const Node& node = nodes_[number];
    if (node.leaf()) {
      squared_scatter += node.scatter * node.scatter;
      if (!node.explained) unexplained_ += node.bound;
    }
    for (int half = 0; half < 2; ++half) {
      const int child = node.children[half];
      if (child < 0) continue;
      open.push_back(child);
      if (split < 0 || nodes_[child].cell >= 0) continue;
      nodes_[child].cell = hierarchy.half_of(split, half);
      node_of_[Key(nodes_[child].cell, node.patch.side)] = child;
    }
  }
  scatter_ = std::sqrt(squared_scatter);
}

const AdaptiveQuadrature::Node* AdaptiveQuadrature::Find(int cell, int side) const {
  const auto at = node_of_.find(Key(cell, side));
  return at == node_of_.end() ? nullptr : &nodes_[at->second];
}

HatMoments AdaptiveQuadrature::Moments(int cell, const Patch& patch) const {
  if (constant_ && !domain_->weighted()) {
    const int corners = patch.dimension() + 1;
    const int opposite = patch.opposite();
    const double entry = low_ * patch.Measure() / (corners * (corners + 1));
    const auto on = [&](int k) {
      return k <= patch.simplex.dimension && k != opposite ? 1.0 : 0.0;
    };
    const auto [a, b, c, d] = Barycentric{on(0), on(1), on(2), on(3)};
    return {Times(a * entry, {2 * a, b, c, d}), Times(b * entry, {a, 2 * b, c, d}),
            Times(c * entry, {a, b, 2 * c, d}), Times(d * entry, {a, b, c, 2 * d})};
  }
  if (const Node* node = Find(cell, patch.side)) return node->moments;
  PointBatch batch;
  batch.AddRule(patch);
  return RuleMoments(patch, batch.Evaluate(*domain_, formula_, 0.0, name_));
}

double AdaptiveQuadrature::Integral(int cell, const Patch& patch) const {
  return constant_ && !domain_->weighted() ? low_ * patch.Measure() : Total(Moments(cell, patch));
}

std::span<const double> AdaptiveQuadrature::Densities(PointBatch& batch) const {
  const std::span<double> values = batch.Evaluate(*domain_, formula_, 0.0, name_);
  if (!domain_->weighted()) return values;
  for (size_t k = 0; k < values.size(); ++k) values[k] *= domain_->Weight(batch.at(k));
  return values;
}

void AdaptiveQuadrature::FirstMoments(std::span<const int> cells, std::span<const Patch> patches,
                                      std::span<Barycentric> out, PointBatch& batch) const {
  batch.Clear();
  for (const Patch& patch : patches) batch.AddRule(patch);
  const double* value = Densities(batch).data();
  for (size_t p = 0; p < patches.size(); ++p) {
    const QuadratureRule& rule = SimplexRule(patches[p].dimension());
    Barycentric sums = {};
    for (int k = 0; k < rule.size; ++k, ++value) {
      for (int i = 0; i < kMaxCorners; ++i) sums[i] += rule.weights[k] * *value * rule.points[k][i];
    }
    const double measure = patches[p].Measure();
    for (double& sum : sums) sum *= measure;
    const Node* node = Find(cells[p], patches[p].side);
    out[p] = node != nullptr ? RowSums(node->moments) : patches[p].InSimplex(sums);
  }
}

void AdaptiveQuadrature::ForUnresolved(absl::FunctionRef<void(const Node&, double)> visit) const {
  for (const Node& node : nodes_) {
    if (node.bound == 0 || node.children[0] < 0 || node.children[1] < 0) continue;
    if (nodes_[node.children[0]].cell >= 0) continue;
    const Node& first = nodes_[node.children[0]];
    const Node& second = nodes_[node.children[1]];
    if (node.measure == 0) continue;
    const double step = first.mean() - second.mean();
    visit(node, step * step * first.measure * second.measure / node.measure);
  }
}

}  // namespace stave::wavelet
