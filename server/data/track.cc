#include "server/data/track.h"

#include <algorithm>
#include <cmath>
#include <queue>

#include "absl/container/inlined_vector.h"
#include "server/space/quadrature.h"

namespace stave {
namespace {

constexpr size_t kPrismBudget = 100'000;
constexpr double kTrackTolerance = 1e-5;
constexpr int kFinestLevel = kMaxTimeLevel - 4;

}  // namespace

// A prism that may hide something.
struct Track::Open {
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

class Track::Search {
 public:
  Search(Track& track, const MeshedDomain& domain, const Formula& formula, const std::string& name)
      : track_(track), domain_(domain), formula_(formula), name_(name) {}

  void Run(const Workspace& workspace, std::span<const Site> sites, int effort) {
    for (const Site site : sites) {
      if (track_.prisms_.size() % 1024 == 1023) workspace.Poll();
      Add(Enclosed({.patch = domain_.PatchAt(site), .pair = {1, 0}, .path = {site.cell}}));
    }
    const size_t budget = sites.size() + (kPrismBudget << effort);
    const double tolerance = std::ldexp(kTrackTolerance, -2 * effort);
    for (size_t count = 1; !open_.empty() && open_.top().bound > tolerance * track_.mass_;
         ++count) {
      if (count % 256 == 0) workspace.Poll();
      const Open top = open_.top();
      open_.pop();
      if (track_.prisms_.size() < budget) {
        Split(top);
      } else {
        track_.unexplored_ += top.bound;
      }
    }
  }

 private:
  using Halves = absl::InlinedVector<Open, 2>;

  Open Enclosed(Open open) const {
    const auto [start, stop] = TestSupport(open.pair);
    const double end = domain_.problem().end;
    open.rough = formula_.Enclose(open.patch.BoundingBox(start * end, stop * end)).rough;
    return open;
  }

  void Add(Open open) {
    const auto [start, stop] = TestSupport(open.pair);
    const QuadratureRule& rule = SimplexRule(open.patch.dimension());
    const QuadratureRule& in_time = SimplexRule(1);
    batch_.Clear();
    times_.clear();
    for (int k = 0; k < in_time.size; ++k) {
      batch_.AddRule(open.patch);
      times_.resize(batch_.size(),
                    domain_.problem().end * (start + (stop - start) * in_time.points[k][0]));
    }
    const std::span<const double> values = batch_.Evaluate(domain_, formula_, times_, name_);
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
    for (const double value : values)
      track_.amplitude_ = std::max(track_.amplitude_, std::abs(value));
    track_.mass_ += std::abs(prism.mean) * prism.size;
    open.number = static_cast<int>(track_.prisms_.size());
    track_.prisms_.push_back(prism);

    if (!std::isfinite(open.rough)) open.rough = std::max(track_.amplitude_, 1e-300);
    open.bound = open.rough * prism.size;
    if (open.rough > 16 * deviation) open_.push(open);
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
    if (whole.patch.dimension() == 0 || whole.path.depth >= 30 * simplex.dimension ||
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
  void Split(const Open& whole) {
    const Halves in_time = InTime(whole);
    const Halves in_space = InSpace(whole);
    const auto left = [&](const Halves& halves) {
      double sum = 0;
      for (const Open& half : halves)
        sum += std::min(half.rough, whole.rough) / static_cast<double>(halves.size());
      return halves.empty() ? 4 * whole.rough : sum;
    };
    bool time = whole.splits_in_space >= whole.patch.simplex.dimension;
    if (left(time ? in_space : in_time) < 0.8 * left(time ? in_time : in_space)) time = !time;
    const Halves& halves = time ? in_time : in_space;
    if (halves.empty()) return;
    Prism& prism = track_.prisms_[whole.number];
    track_.mass_ -= std::abs(prism.mean) * prism.size;
    prism.children = static_cast<int>(track_.prisms_.size());
    prism.child_count = static_cast<int>(halves.size());
    prism.split_in_time = time;
    for (const Open& half : halves) Add(half);
  }

  Track& track_;
  const MeshedDomain& domain_;
  const Formula& formula_;
  const std::string& name_;
  std::priority_queue<Open> open_;
  PointBatch batch_;
  std::vector<double> times_;
};

Track::Track(const Workspace& workspace, const MeshedDomain& domain, const Formula& formula,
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
void Track::Seeds(Concerns& seeds) const {
  for (const Prism& prism : prisms_) {
    if (prism.children >= 0 || prism.path.depth == 0) continue;
    const Path parent = {prism.path.root, prism.path.depth - 1, prism.path.halves};
    for (int side = 0; side < 2; ++side) {
      seeds.Add(1, {prism.pair.level + 1, 2 * prism.pair.index + side}, -1, parent);
    }
  }
}

}  // namespace stave
