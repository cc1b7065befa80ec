#include "server/wavelet/terms/time_function.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <queue>
#include <utility>

#include "server/wavelet/terms/domain.h"
#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {
namespace {

constexpr int kFinestTimeLevel = 50;

// Gauss's rule on (-1, 1), with weights that add up to 1.
constexpr std::array<double, 5> kPoints = {-0.906179845938664, -0.5384693101056831, 0,
                                           0.5384693101056831, 0.906179845938664};
constexpr std::array<double, 5> kWeights = {0.11846344252809454, 0.23931433524968324, 64.0 / 225,
                                            0.23931433524968324, 0.11846344252809454};

double Width(Wavelet pair) { return TestSupport(pair)[1] - TestSupport(pair)[0]; }
Wavelet HalfOf(Wavelet pair, int side) { return {pair.level + 1, 2 * pair.index + side}; }

// The integrals against the Legendre polynomials, from those against their products.
Lanes2 FirstMoments(const Matrix2& gram, Wavelet pair) {
  return gram.first * std::sqrt(Width(pair));
}

}  // namespace

TimeFunction::TimeFunction(const Workspace& workspace, Formula formula, double end,
                           std::string name, int effort)
    : formula_(std::move(formula)), end_(end), name_(std::move(name)) {
  std::priority_queue<std::pair<double, int>> open;
  const auto mass_of = [](const Node& node) {
    return std::abs(node.gram.first[0]) * Width(node.pair);
  };
  const auto add = [&](Wavelet pair) {
    nodes_.push_back({pair, Integrate(pair)});
    mass_ += mass_of(nodes_.back());
    const auto [start, stop] = TestSupport(pair);
    const double rough = formula_.Enclose({start * end_, stop * end_}).rough;
    const double bound = std::isfinite(rough)
                             ? rough * (stop - start)
                             : mass_of(nodes_.back()) + kTuning.time.tolerance * mass_ * 2;
    if (bound > 0 && pair.level < kFinestTimeLevel)
      open.emplace(bound, static_cast<int>(nodes_.size()) - 1);
  };
  add({1, 0});
  while (!open.empty() && open.top().first > kTuning.time.tolerance * mass_ &&
         nodes_.size() < kTuning.time.intervals << effort) {
    if (nodes_.size() % 1024 == 1023) workspace.Poll();
    const int number = open.top().second;
    open.pop();
    mass_ -= mass_of(nodes_[number]);
    nodes_[number].children = static_cast<int>(nodes_.size());
    for (int side = 0; side < 2; ++side) add(HalfOf(nodes_[number].pair, side));
  }
  for (; !open.empty(); open.pop()) uncertainty_ += open.top().first;

  mass_ = 0;
  for (auto node = nodes_.rbegin(); node != nodes_.rend(); ++node) {
    if (node->children < 0) {
      const Lanes2 moments = FirstMoments(node->gram, node->pair);
      mass_ += std::sqrt(Sum(moments * moments) * Width(node->pair));
      squared_norm_ += Sum(moments * moments);
      continue;
    }
    const auto lifted = [&](int side) {
      const Matrix2 lift = TwoScaleRelation(side).to_whole;
      return lift * nodes_[node->children + side].gram * lift.Transposed();
    };
    node->gram = lifted(0) + lifted(1);
  }
}

// The rule is applied to each half. On a whole tame interval it can miss 5e-5 of a Gaussian pulse.
Matrix2 TimeFunction::Integrate(Wavelet pair) const {
  const auto [start, stop] = TestSupport(pair);
  const auto place = [](size_t k) {
    return (kPoints[k % kPoints.size()] + (k < kPoints.size() ? -1 : 1)) / 2;
  };
  std::array<double, 2 * kPoints.size()> times = {};
  std::array<double, 2 * kPoints.size()> values = {};
  for (size_t k = 0; k < times.size(); ++k)
    times[k] = end_ * (start + (stop - start) * (1 + place(k)) / 2);
  formula_.Evaluate({times}, values);
  Matrix2 gram = {};
  for (size_t k = 0; k < times.size(); ++k) {
    // A removable singularity, as in sin(t) / t, takes the value beside it.
    if (!std::isfinite(values[k]))
      values[k] = formula_(times[k] + 1e-4 * end_ * (stop - start), {});
    if (!std::isfinite(values[k])) ThrowNotFinite(name_, times[k], {});
    const Lanes2 legendre = {1, std::numbers::sqrt3 * place(k)};
    const double weight = kWeights[k % kPoints.size()] / 2;
    gram.first += weight * values[k] * legendre;
    gram.second += weight * values[k] * legendre[1] * legendre;
  }
  return gram;
}

Matrix2 TimeFunction::Gram(Wavelet pair) const {
  int number = 0;
  for (int level = 1; level < pair.level; ++level) {
    if (nodes_[number].children < 0) return Integrate(pair);
    number =
        nodes_[number].children + static_cast<int>((pair.index >> (pair.level - level - 1)) & 1);
  }
  return nodes_[number].gram;
}

Lanes2 TimeFunction::Moments(Wavelet pair) const {
  if (pair.level == 0) return nodes_[0].gram.first;
  Lanes2 moments = {};
  for (int side = 0; side < 2 && formula_.uses_time(); ++side) {
    const Wavelet half = HalfOf(pair, side);
    moments += TwoScaleRelation(side).to_pair * FirstMoments(Gram(half), half);
  }
  return moments;
}

void TimeFunction::ForUnresolved(const TestSpace& test,
                                 absl::FunctionRef<void(Wavelet, double)> visit) const {
  for (const Node& node : nodes_) {
    if (node.children < 0 || test.Find(node.pair) >= 0) continue;
    Lanes2 moments = {};
    for (int side = 0; side < 2; ++side) {
      const Node& half = nodes_[node.children + side];
      moments += TwoScaleRelation(side).to_pair * FirstMoments(half.gram, half.pair);
    }
    visit(node.pair, Sum(moments * moments));
  }
}

}  // namespace stave::wavelet
