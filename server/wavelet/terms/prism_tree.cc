#include "server/wavelet/terms/prism_tree.h"

#include <algorithm>
#include <cmath>
#include <queue>

#include "absl/container/inlined_vector.h"
#include "server/base/parallel.h"
#include "server/mesh/quadrature.h"
#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {
namespace {

// The worst prisms are split side by side.
constexpr size_t kPrismsPerTask = 16;
constexpr size_t kTasks = 32;
// These leave room for the trial set to refine below the finest prism.
constexpr int kFinestLevel = kMaxTimeLevel - 4;
constexpr int kPrismHalvings = 30;

}  // namespace

// A prism that may hide something.
struct PrismTree::Open {
  double bound = 0;
  int number = 0;
  Patch patch;
  Wavelet pair;
  Path path;
  double rough = 0;
  int splits_in_space = 0;  // Since the last in time.

  friend bool operator<(const Open& a, const Open& b) {
    return a.bound < b.bound || (a.bound == b.bound && a.number > b.number);
  }
};

class PrismTree::Search {
 public:
  Search(PrismTree& tree, const MeshedDomain& domain, const Formula& formula,
         const std::string& name)
      : tree_(tree), domain_(domain), formula_(formula), name_(name) {}

  void Run(const Workspace& workspace, std::span<const Site> sites, int effort) {
    Buffers buffers;
    for (const Site site : sites) {
      if (tree_.prisms_.size() % 1024 == 1023) workspace.Poll();
      Add(Examine(Enclosed({.patch = domain_.PatchAt(site), .pair = {1, 0}, .path = {site.cell}}),
                  buffers));
    }
    const size_t budget = sites.size() + (kTuning.moving.prisms << effort);
    const double tolerance = std::ldexp(kTuning.moving.tolerance, -2 * effort);
    const auto worse_than = [&](double bound) {
      return !open_.empty() && open_.top().bound > bound;
    };
    for (std::vector<Open> worst; worse_than(tolerance * tree_.mass_); worst.clear()) {
      workspace.Poll();
      const double bound = std::max(tolerance * tree_.mass_, open_.top().bound / 2);
      do {
        worst.push_back(open_.top());
        open_.pop();
      } while (worst.size() < kPrismsPerTask * kTasks && worse_than(bound));
      if (tree_.prisms_.size() < budget) {
        SplitAll(workspace, worst);
      } else {
        for (const Open& open : worst) tree_.unexplored_ += open.bound;
      }
    }
  }

 private:
  using Halves = absl::InlinedVector<Open, 2>;
  struct Buffers {
    PointBatch batch;
    std::vector<double> times;
  };
  struct Examined {
    Open open;
    Prism prism;
    double deviation = 0;
    double amplitude = 0;
  };
  using Pieces = absl::InlinedVector<Examined, 2>;

  Open Enclosed(Open open) const {
    const auto [start, stop] = TestSupport(open.pair);
    const double end = domain_.problem().end;
    open.rough = formula_.Enclose(open.patch.BoundingBox(start * end, stop * end)).rough;
    return open;
  }

  Examined Examine(const Open& open, Buffers& buffers) const {
    auto& [batch, times] = buffers;
    const auto [start, stop] = TestSupport(open.pair);
    const QuadratureRule& rule = SimplexRule(open.patch.dimension());
    const QuadratureRule& in_time = SimplexRule(1);
    batch.Clear();
    times.clear();
    for (int k = 0; k < in_time.size; ++k) {
      batch.AddRule(open.patch);
      times.resize(batch.size(),
                   domain_.problem().end * (start + (stop - start) * in_time.points[k][0]));
    }
    const std::span<const double> values = batch.Evaluate(domain_, formula_, times, name_);
    const auto average = [&](const auto& function) {
      double sum = 0;
      for (size_t k = 0; k < values.size(); ++k) {
        sum += in_time.weights[k / rule.size] * rule.weights[k % rule.size] * function(values[k]);
      }
      return sum;
    };
    Prism prism = {open.pair, open.path};
    Barycentric middle = {};
    std::fill_n(middle.begin(), open.patch.dimension() + 1, 1.0 / (open.patch.dimension() + 1));
    prism.centre = PointAt(open.patch.simplex, open.patch.InSimplex(middle));
    prism.diameter = Diameter(open.patch.simplex);
    prism.size = open.patch.Measure() * domain_.Weight(prism.centre) * (stop - start);
    prism.mean = average([](double value) { return value; });
    const double deviation = average([&](double value) { return std::abs(value - prism.mean); });
    const auto [low, high] = std::ranges::minmax(values);
    return {open, prism, deviation, std::max(-low, high)};
  }

  void Add(Examined examined) {
    auto& [open, prism, deviation, amplitude] = examined;
    tree_.amplitude_ = std::max(tree_.amplitude_, amplitude);
    tree_.mass_ += std::abs(prism.mean) * prism.size;
    open.number = static_cast<int>(tree_.prisms_.size());
    tree_.prisms_.push_back(prism);

    if (!std::isfinite(open.rough)) open.rough = std::max(tree_.amplitude_, 1e-300);
    open.bound = open.rough * prism.size;
    if (open.rough > kTuning.moving.hiding_ratio * deviation) open_.push(open);
  }

  Halves InTime(const Open& whole) const {
    Halves halves;
    for (int side = 0; side < 2 && whole.pair.level < kFinestLevel; ++side) {
      const Wavelet pair = {whole.pair.level + 1, 2 * whole.pair.index + side};
      halves.push_back(Enclosed({.patch = whole.patch, .pair = pair, .path = whole.path}));
    }
    return halves;
  }

  Halves InSpace(const Open& whole) const {
    Halves halves;
    const TaggedSimplex& simplex = whole.patch.simplex;
    if (whole.patch.dimension() == 0 || whole.path.depth >= kPrismHalvings * simplex.dimension ||
        TooSmallToBisect(simplex)) {
      return halves;
    }
    for (int half = 0; half < 2; ++half) {
      const Patch patch = {Half(simplex, half), whole.patch.side};
      if (patch.side >= 0 && patch.opposite() < 0) continue;
      halves.push_back(Enclosed({.patch = patch,
                                 .pair = whole.pair,
                                 .path = whole.path.Then(half),
                                 .splits_in_space = whole.splits_in_space + 1}));
    }
    return halves;
  }

  // Takes the split that lowers the bounds more; if they are alike, time and space take turns.
  Pieces Split(const Open& whole, Buffers& buffers) const {
    const Halves in_time = InTime(whole);
    const Halves in_space = InSpace(whole);
    const auto left = [&](const Halves& halves) {
      double sum = 0;
      for (const Open& half : halves)
        sum += std::min(half.rough, whole.rough) / static_cast<double>(halves.size());
      return halves.empty() ? 4 * whole.rough : sum;
    };
    bool time = whole.splits_in_space >= whole.patch.simplex.dimension;
    if (left(time ? in_space : in_time) <
        kTuning.moving.better_split * left(time ? in_time : in_space))
      time = !time;
    Pieces pieces;
    for (const Open& half : time ? in_time : in_space) pieces.push_back(Examine(half, buffers));
    return pieces;
  }

  void SplitAll(const Workspace& workspace, std::span<const Open> wholes) {
    std::vector<Pieces> pieces(wholes.size());
    ParallelFor(workspace, (wholes.size() + kPrismsPerTask - 1) / kPrismsPerTask,
                256 * wholes.size(), [&](size_t group) {
                  Buffers buffers;
                  for (size_t k = group * kPrismsPerTask;
                       k < std::min(wholes.size(), (group + 1) * kPrismsPerTask); ++k)
                    pieces[k] = Split(wholes[k], buffers);
                });
    for (size_t k = 0; k < wholes.size(); ++k) {
      if (pieces[k].empty()) continue;
      Prism& prism = tree_.prisms_[wholes[k].number];
      tree_.mass_ -= std::abs(prism.mean) * prism.size;
      prism.children = static_cast<int>(tree_.prisms_.size());
      prism.child_count = static_cast<int>(pieces[k].size());
      prism.split_in_time = pieces[k][0].prism.pair != prism.pair;
      for (const Examined& piece : pieces[k]) Add(piece);
    }
  }

  PrismTree& tree_;
  const MeshedDomain& domain_;
  const Formula& formula_;
  const std::string& name_;
  std::priority_queue<Open> open_;
};

PrismTree::PrismTree(const Workspace& workspace, const MeshedDomain& domain, const Formula& formula,
                     std::span<const Site> sites, const std::string& name, int effort) {
  Search(*this, domain, formula, name).Run(workspace, sites, effort);
  for (auto prism = prisms_.rbegin(); prism != prisms_.rend(); ++prism) {
    if (prism->children < 0) continue;
    prism->mean = 0;
    for (const Prism& child : std::span(prisms_).subspan(prism->children, prism->child_count)) {
      prism->mean += child.mean / prism->child_count;
    }
  }
}

// On the levels after a prism's, the formula is smooth in time, and its wavelets soon vanish.
void PrismTree::Seeds(DataIndicators& seeds) const {
  for (const Prism& prism : prisms_) {
    if (prism.children >= 0 || prism.path.depth == 0) continue;
    const Path parent = {prism.path.root, prism.path.depth - 1, prism.path.halves};
    for (int side = 0; side < 2; ++side) {
      seeds.Add(1, {prism.pair.level + 1, 2 * prism.pair.index + side}, -1, parent);
    }
  }
}

}  // namespace stave::wavelet
