#include "server/problem/violation.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <limits>

#include "server/base/status_macros.h"

namespace stave {
namespace {

constexpr int kPiecesPerPhase = 1500;
constexpr int kHalvings = 36;  // Of each variable's range.

bool Satisfies(double value, Rule rule) {
  if (rule == Rule::kPositive) return value > 0;
  return rule == Rule::kFinite ? std::isfinite(value) : value >= 0;
}

class ViolationSearch {
 public:
  ViolationSearch(const Formula& formula, Rule rule, std::span<const Simplex> simplices,
                  const BoxTree& tree, double end,
                  absl::FunctionRef<bool(const Violation&)> excused)
      : formula_(formula),
        rule_(rule),
        simplices_(simplices),
        tree_(tree),
        end_(end),
        excused_(excused) {}

  // First coarse to fine, which looks everywhere; then depth first, which follows a thin layer or
  // a singularity all the way down.
  absl::StatusOr<std::optional<Violation>> Run(CompileBudget& budget) {
    Visit({.stop = end_, .node = 0});
    for (int k = 0; k < kPiecesPerPhase && !found_ && !open_.empty(); ++k) {
      const Piece piece = open_.front();
      open_.pop_front();
      STAVE_RETURN_IF_ERROR(budget.Poll());
      Bisect(piece);
    }
    std::ranges::stable_sort(open_, {}, &Piece::priority);
    for (int k = 0; k < kPiecesPerPhase && !found_ && !open_.empty(); ++k) {
      const Piece piece = open_.back();
      open_.pop_back();
      STAVE_RETURN_IF_ERROR(budget.Poll());
      Bisect(piece);
    }
    return found_;
  }

 private:
  // A span of time, times a node of the tree or a part of one simplex.
  struct Piece {
    double start = 0;
    double stop = 0;
    int node = -1;
    Simplex simplex;  // With a node: one of its simplices.
    int time_cuts = 0;
    int space_cuts = 0;
    double value = 0;         // At the centre.
    double coarse_value = 0;  // The largest size at the centres of its coarse ancestors.
    double priority = 0;      // Highest where a violation is likeliest.
  };

  bool Obeys(double value) const { return Satisfies(value, rule_); }
  bool Clears(const Box& box) const { return HoldsOver(formula_, rule_, box); }

  void Report(const Violation& violation) {
    if (!excused_(violation)) found_ = violation;
  }

  Box BoxOf(const Piece& piece) const {
    const auto bounds = piece.node < 0 ? piece.simplex.Bounds() : tree_.node(piece.node).bounds;
    return {piece.start, piece.stop, bounds.low, bounds.high};
  }

  bool CanCutTime(const Piece& piece, int halvings = kHalvings) const {
    return formula_.uses_time() && piece.time_cuts < halvings;
  }

  bool CanCutSpace(const Piece& piece, int halvings = kHalvings) const {
    return formula_.uses_space() &&
           (piece.node >= 0 || piece.space_cuts < halvings * (piece.simplex.size - 1));
  }

  void Visit(Piece piece) {
    if (piece.node >= 0) {
      const BoxTree::Node& node = tree_.node(piece.node);
      piece.simplex = simplices_[node.item];
      if (node.second_child < 0) piece.node = -1;
    }
    if (found_ || Clears(BoxOf(piece))) return;
    const Violation centre = At((piece.start + piece.stop) / 2, piece.simplex.Centre());
    piece.value = centre.value;
    piece.priority = rule_ == Rule::kFinite ? std::abs(centre.value) : -centre.value;
    if (std::isnan(piece.priority)) piece.priority = 0;
    Sample(piece, centre);
    open_.push_back(piece);
  }

  Violation At(double time, const Point& point) const {
    return {time, point, formula_(time, point)};
  }

  void Sample(const Piece& piece, const Violation& centre) {
    // Off the centre in every variable, where a removable singularity is unlikely to be.
    const Simplex& simplex = piece.simplex;
    Point off_centre = centre.point;
    for (int k = 0; k < simplex.size; ++k) {
      off_centre = Between(off_centre, simplex.corners[k], 0.1 * std::sqrt(k + 2));
    }
    const Violation inner = At(piece.start + 0.43 * (piece.stop - piece.start), off_centre);
    for (const double time : {piece.stop, piece.start}) {
      for (int k = 0; k < simplex.size; ++k) TestSample(At(time, simplex.corners[k]), inner);
    }
    TestSample(centre, inner);
  }

  // One bad point is excused if the values beside it are good: it may be rounding, 0/0 in
  // sin(x)/x, or a branch that belongs to the neighbouring region.
  void TestSample(const Violation& sample, const Violation& inner) {
    if (found_ || Obeys(sample.value) || (std::isnan(sample.value) && rule_ != Rule::kFinite))
      return;
    const Violation beside = Beside(sample, inner);
    const bool vanishes = rule_ == Rule::kPositive && beside.value < 1e-3 * inner.value;
    if (!Obeys(beside.value) || vanishes || std::isinf(sample.value)) Report(sample);
  }

  // A little way towards `inner`, or all the way if that would be lost in rounding.
  Violation Beside(const Violation& sample, const Violation& inner) const {
    constexpr double kNudge = 1e-7;
    const auto lost = [](double from, double to, double low, double high) {
      return kNudge * std::abs(to - from) < 1e-13 * std::max(-low, high);
    };
    if (formula_.uses_time() && lost(sample.time, inner.time, 0, end_)) return inner;
    const auto [low, high] = tree_.node(0).bounds;
    for (int k = 0; k < kMaxDimension; ++k) {
      if (sample.point[k] == inner.point[k]) continue;
      if (lost(sample.point[k], inner.point[k], low[k], high[k])) return inner;
    }
    return At(sample.time + kNudge * (inner.time - sample.time),
              Between(sample.point, inner.point, kNudge));
  }

  // Cuts the variable that is to blame, or else each in turn.
  bool PrefersTime(const Piece& piece) const {
    if (!CanCutTime(piece) || !CanCutSpace(piece)) return CanCutTime(piece);
    Box instant = BoxOf(piece);
    Box spot = instant;
    instant.start = instant.stop = (piece.start + piece.stop) / 2;
    spot.low = spot.high = piece.simplex.Centre();
    const bool time_helps = Clears(instant);
    if (time_helps != Clears(spot)) return time_helps;
    return piece.node < 0 && piece.time_cuts * (piece.simplex.size - 1) <= piece.space_cuts;
  }

  void Bisect(Piece piece) {
    if (CanCutTime(piece, kHalvings / 2) || CanCutSpace(piece, kHalvings / 2)) {
      piece.coarse_value = std::max(piece.coarse_value, std::abs(piece.value));
    }
    if (!CanCutTime(piece) && !CanCutSpace(piece)) return TestLimit(piece);
    std::array<Piece, 2> halves = {piece, piece};
    if (PrefersTime(piece)) {
      halves[0].stop = halves[1].start = (piece.start + piece.stop) / 2;
      halves[0].time_cuts = halves[1].time_cuts = piece.time_cuts + 1;
    } else if (piece.node >= 0) {
      halves[0].node = piece.node + 1;
      halves[1].node = tree_.node(piece.node).second_child;
    } else {
      const std::array<Simplex, 2> parts = piece.simplex.Halves();
      for (int k = 0; k < 2; ++k) halves[k].simplex = parts[k];
      halves[0].space_cuts = halves[1].space_cuts = piece.space_cuts + 1;
    }
    const size_t before = open_.size();
    for (const Piece& half : halves) Visit(half);
    if (open_.size() == before + 2 && open_[before].priority > open_[before + 1].priority) {
      std::swap(open_[before], open_[before + 1]);
    }
  }

  // A pole or a zero between all samples shows as values that keep growing, or shrinking.
  void TestLimit(const Piece& piece) {
    const double growth = std::abs(piece.value / piece.coarse_value);
    const Violation limit = {piece.start, piece.simplex.Centre(), 0};
    if (rule_ == Rule::kPositive && growth < 1e-8) Report(limit);
    if (rule_ == Rule::kFinite && piece.coarse_value != 0 && growth > 1e3) {
      Report({limit.time, limit.point, std::numeric_limits<double>::infinity()});
    }
  }

  const Formula& formula_;
  Rule rule_;
  std::span<const Simplex> simplices_;
  const BoxTree& tree_;
  double end_;
  absl::FunctionRef<bool(const Violation&)> excused_;
  std::deque<Piece> open_;  // Those that no enclosure has cleared.
  std::optional<Violation> found_;
};

}  // namespace

bool HoldsOver(const Formula& formula, Rule rule, const Box& box) {
  const Enclosure range = formula.Enclose(box);
  return !(rule == Rule::kFinite && range.undefined) && Satisfies(range.low, rule) &&
         Satisfies(range.high, rule);
}

absl::StatusOr<std::optional<Violation>> FindViolation(
    const Formula& formula, Rule rule, std::span<const Simplex> simplices, const BoxTree& tree,
    double end, absl::FunctionRef<bool(const Violation&)> excused, CompileBudget& budget) {
  return ViolationSearch(formula, rule, simplices, tree, end, excused).Run(budget);
}

}  // namespace stave
