#include "server/wavelet/terms/line_integrals.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>
#include <mutex>
#include <numbers>
#include <utility>
#include <vector>

#include "server/wavelet/terms/samples.h"
#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {
namespace {

// Gauss's rule on (-1, 1), with weights that add up to 1.
constexpr std::array<double, 4> kGaussPoints = {-0.8611363115940526, -0.3399810435848563,
                                                0.3399810435848563, 0.8611363115940526};
constexpr std::array<double, 4> kGaussWeights = {0.17392742256872692, 0.32607257743127305,
                                                 0.32607257743127305, 0.17392742256872692};
constexpr size_t kRulePoints = 2 * kGaussPoints.size();
constexpr size_t kBatch = 128 * kRulePoints;
// The shortest interval on a line, and in the tree of boxes that all lines share.
constexpr double kShortest = 0x1p-48;
constexpr double kShortestShared = 0x1p-24;
// Values below this share of the amplitude are rounding.
constexpr double kRounding = 1e-14;

}  // namespace

class LineIntegrals::Walk {
 public:
  Walk(LineIntegrals& owner, const Workspace& workspace, Wavelet pair)
      : owner_(owner),
        workspace_(workspace),
        level_(pair.level),
        support_(TestSupport(pair)),
        per_piece_(std::ldexp(1.0, pair.level)) {
    const double norm = std::sqrt(per_piece_);
    for (int side = 0; side < 2; ++side) {
      from_legendre_[side] = {Lanes2{norm, 0}, Lanes2{0, norm}};
      if (level_ > 0) from_legendre_[side] = TwoScaleRelation(side).to_pair * from_legendre_[side];
    }
  }

  // `forks` counts the short intervals on the way here of which both halves were rough. A pulse or
  // a jump takes few, however sharp it is.
  void Descend(TreeCell& cell, const Box& box, std::span<Line> lines, int forks) {
    if (lines.empty() || box.stop <= support_[0] || box.start >= support_[1]) return;
    const bool rough = IsRough(cell, box);
    const double start = std::max(box.start, support_[0]);
    const double stop = std::min(box.stop, support_[1]);
    if (cell.treatment == Treatment::kTame) AddRule(lines, start, stop);
    if (!rough) return;
    if (forks > owner_.max_forks_) {
      return GiveUp(lines, start, stop, cell.roughness * owner_.tolerance_);
    }
    if (cell.treatment == Treatment::kPointwise) {
      for (Line& line : lines) AddAlone(line, SpanOf(line, start, stop, 1), forks);
      return;
    }
    std::array<TreeCell, 2>& cells = *cell.halves;
    __builtin_prefetch(cells.data());
    std::array<Box, 2> halves = {box, box};
    std::array<std::span<Line>, 2> parts = {lines, lines};
    if (cell.treatment == Treatment::kCutTime) {
      halves[0].stop = halves[1].start = (box.start + box.stop) / 2;
      if (IsShort(box.start, box.stop) && IsRough(cells[0], halves[0]) &&
          IsRough(cells[1], halves[1])) {
        ++forks;
      }
    } else {
      const double cut = (box.low[cell.axis] + box.high[cell.axis]) / 2;
      halves[0].high[cell.axis] = halves[1].low[cell.axis] = cut;
      const auto upper = std::ranges::partition(
          lines, [axis = cell.axis, cut](const Line& line) { return line.point[axis] < cut; });
      parts = {lines.first(lines.size() - upper.size()), lines.last(upper.size())};
    }
    for (int half = 0; half < 2; ++half) Descend(cells[half], halves[half], parts[half], forks);
  }

  void Flush() {
    workspace_.Poll();
    const double* values = batch_
                               .Evaluate(*owner_.domain_, owner_.formula_,
                                         {times_.data(), batch_.size()}, owner_.name_)
                               .data();
    for (const auto [sum, rule] : waiting_) {
      Lanes2 integral = {};
      for (const Lanes2 weight : rules_[rule].weights) integral += *values++ * weight;
      *sum += integral;
    }
    batch_.Clear();
    waiting_.clear();
    rules_.erase(rules_.begin(), rules_.end() - (rules_.empty() ? 0 : 1));
  }

 private:
  struct Rule {
    std::array<double, 2> interval;
    std::array<double, kRulePoints> times;
    std::array<Lanes2, kRulePoints> weights;
  };
  struct Waiting {
    Lanes2* sum;
    size_t rule;
  };
  // An interval on one line.
  struct Span {
    double start;
    double stop;
    double part;  // Its share in the one that the line's own bisection began with.
    Treatment treatment;
    double rough;
  };

  void Count() {
    if (++enclosures_ % 256 == 0) workspace_.Poll();
  }

  bool IsShort(double start, double stop) const {
    return stop - start <= kTuning.moving.short_share * (support_[1] - support_[0]);
  }

  bool IsRough(TreeCell& cell, const Box& box) {
    if (!cell.classified.load(std::memory_order_acquire)) {
      Count();
      const std::scoped_lock lock(cell.mutex);
      if (!cell.classified.load(std::memory_order_relaxed)) owner_.Classify(box, cell);
      cell.classified.store(true, std::memory_order_release);
    }
    return cell.treatment != Treatment::kZero && cell.treatment != Treatment::kTame;
  }

  Span SpanOf(const Line& line, double start, double stop, double part) {
    Count();
    const Enclosure enclosure = owner_.Enclose({start, stop, line.point, line.point});
    Span span = {start, stop, part, Treatment::kZero, enclosure.rough};
    if (std::max(-enclosure.low, enclosure.high) <= owner_.negligible_) return span;
    // A jump is followed until its piece hardly counts, and a pulse until it is found.
    const bool found = enclosure.rough * part <= owner_.tolerance_ * kTuning.moving.jump_share &&
                       part < 1 && Differs(line, start, stop, enclosure);
    const bool tame = enclosure.rough <= owner_.tolerance_ || found || stop - start < kShortest;
    span.treatment = tame ? Treatment::kTame : Treatment::kCutTime;
    return span;
  }

  void AddAlone(Line& line, const Span& span, int forks) {
    if (span.treatment == Treatment::kTame) AddRule({&line, 1}, span.start, span.stop);
    if (span.treatment != Treatment::kCutTime) return;
    if (forks > owner_.max_forks_) return GiveUp({&line, 1}, span.start, span.stop, span.rough);
    const double middle = (span.start + span.stop) / 2;
    const Span first = SpanOf(line, span.start, middle, span.part / 2);
    const Span second = SpanOf(line, middle, span.stop, span.part / 2);
    if (IsShort(span.start, span.stop) && first.treatment == Treatment::kCutTime &&
        second.treatment == Treatment::kCutTime) {
      ++forks;
    }
    AddAlone(line, first, forks);
    AddAlone(line, second, forks);
  }

  void GiveUp(std::span<Line> lines, double start, double stop, double rough) {
    AddRule(lines, start, stop);
    for (Line& line : lines) line.unresolved += rough * (stop - start);
  }

  bool Differs(const Line& line, double start, double stop, const Enclosure& enclosure) const {
    const double end = owner_.domain_->problem().end;
    const double step =
        owner_.formula_(start * end, line.point) - owner_.formula_(stop * end, line.point);
    return !(std::abs(step) < kTuning.space.explained_share * enclosure.rough);
  }

  Lanes2 WaveletsAt(double time) const {
    const double place = (time - support_[0]) * per_piece_;
    const int side = level_ > 0 && place >= 1 ? 1 : 0;
    return from_legendre_[side] * Lanes2{1, std::numbers::sqrt3 * (2 * (place - side) - 1)};
  }

  // On each half of the interval, since the wavelets may break at its middle.
  Rule RuleOn(double start, double stop) const {
    Rule rule = {{start, stop}};
    for (size_t q = 0; q < kRulePoints; ++q) {
      const double place = (q < kRulePoints / 2 ? 1 : 3) + kGaussPoints[q % kGaussPoints.size()];
      const double time = start + (stop - start) * place / 4;
      rule.times[q] = time * owner_.domain_->problem().end;
      rule.weights[q] =
          kGaussWeights[q % kGaussPoints.size()] * (stop - start) / 2 * WaveletsAt(time);
    }
    return rule;
  }

  void AddRule(std::span<const Line> lines, double start, double stop) {
    if (rules_.empty() || rules_.back().interval != std::array{start, stop}) {
      rules_.push_back(RuleOn(start, stop));
    }
    for (const Line& line : lines) {
      std::memcpy(&times_[batch_.size()], rules_.back().times.data(), sizeof(Rule::times));
      batch_.AddCopies<kRulePoints>(line.point);
      waiting_.push_back({line.sum, rules_.size() - 1});
      if (batch_.size() == kBatch) Flush();
    }
  }

  LineIntegrals& owner_;
  const Workspace& workspace_;
  int level_;
  std::array<double, 2> support_;
  double per_piece_;  // The wavelets are linear on pieces of the inverse of this length.
  std::array<Matrix2, 2> from_legendre_ = {};
  size_t enclosures_ = 0;
  PointBatch batch_;
  std::array<double, kBatch> times_ = {};
  std::vector<Rule> rules_;
  std::vector<Waiting> waiting_;
};

LineIntegrals::LineIntegrals(const MeshedDomain& domain, Formula formula, std::string name,
                             const PrismTree& tree, int effort)
    : domain_(&domain),
      formula_(std::move(formula)),
      name_(std::move(name)),
      negligible_(kRounding * tree.amplitude()),
      tolerance_(std::ldexp(kTuning.moving.line_tolerance, -2 * effort) * tree.amplitude()),
      smallest_box_(tree.prisms().front().diameter * kTuning.moving.box_of_cell),
      max_forks_(kTuning.moving.forks + effort) {
  for (const PrismTree::Prism& prism : tree.prisms())
    smallest_box_ = std::min(smallest_box_, prism.diameter * kTuning.moving.box_of_prism);
}

Enclosure LineIntegrals::Enclose(Box box) const {
  box.start *= domain_->problem().end;
  box.stop *= domain_->problem().end;
  return formula_.Enclose(box);
}

void LineIntegrals::Classify(const Box& box, TreeCell& cell) {
  const Enclosure enclosure = Enclose(box);
  if (std::max(-enclosure.low, enclosure.high) <= negligible_) return;
  cell.treatment = Treatment::kTame;
  if (enclosure.rough <= tolerance_) return;
  cell.roughness = static_cast<float>(
      std::fmin(enclosure.rough / tolerance_, std::numeric_limits<float>::max()));
  for (int axis = 0; axis < kMaxDimension; ++axis) {
    if (box.high[axis] - box.low[axis] > box.high[cell.axis] - box.low[cell.axis]) cell.axis = axis;
  }
  const Point centre = Midpoint(box.low, box.high);
  const Enclosure at_centre = Enclose({box.start, box.stop, centre, centre});
  if (at_centre.rough > tolerance_ && !at_centre.jumps && box.stop - box.start > kShortestShared) {
    cell.treatment = Treatment::kCutTime;
  } else if (box.high[cell.axis] - box.low[cell.axis] > smallest_box_) {
    cell.treatment = Treatment::kCutSpace;
  } else {
    cell.treatment = Treatment::kPointwise;
    return;
  }
  cell.halves = std::make_unique<std::array<TreeCell, 2>>();
  cells_ += 2;
}

void LineIntegrals::Add(const Workspace& workspace, Wavelet pair, std::span<Line> lines) {
  Walk walk(*this, workspace, pair);
  walk.Descend(root_, {0, 1, domain_->box().low, domain_->box().high}, lines, 0);
  walk.Flush();
}

}  // namespace stave::wavelet
