#include "server/data/line_integrals.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <numbers>
#include <utility>
#include <vector>

#include "server/data/samples.h"

namespace stave {
namespace {

// Gauss's rule on (-1, 1), with weights that add up to 1.
constexpr std::array<double, 4> kGaussPoints = {-0.8611363115940526, -0.3399810435848563,
                                                0.3399810435848563, 0.8611363115940526};
constexpr std::array<double, 4> kGaussWeights = {0.17392742256872692, 0.32607257743127305,
                                                 0.32607257743127305, 0.17392742256872692};
constexpr size_t kBatch = 1024;
constexpr double kShortest = 0x1p-48;

}  // namespace

class LineIntegrals::Walk {
 public:
  Walk(LineIntegrals& owner, Wavelet pair)
      : owner_(owner), level_(pair.level), support_(TestSupport(pair)) {}

  void Descend(TreeCell& cell, const Box& box, std::span<Line> lines) {
    if (lines.empty() || box.stop <= support_[0] || box.start >= support_[1]) return;
    if (!cell.judged.load(std::memory_order_acquire)) {
      const std::scoped_lock lock(cell.mutex);
      if (!cell.judged.load(std::memory_order_relaxed)) owner_.Judge(box, cell);
      cell.judged.store(true, std::memory_order_release);
    }
    const double start = std::max(box.start, support_[0]);
    const double stop = std::min(box.stop, support_[1]);
    if (cell.verdict == Verdict::kTame) AddRule(lines, start, stop);
    if (cell.verdict == Verdict::kPointwise) {
      for (Line& line : lines) AddAlone(line, start, stop, 1);
    }
    if (cell.halves == nullptr) return;
    std::array<Box, 2> halves = {box, box};
    std::array<std::span<Line>, 2> parts = {lines, lines};
    if (cell.verdict == Verdict::kCutTime) {
      halves[0].stop = halves[1].start = (box.start + box.stop) / 2;
    } else {
      const double cut = (box.low[cell.axis] + box.high[cell.axis]) / 2;
      halves[0].high[cell.axis] = halves[1].low[cell.axis] = cut;
      const auto upper = std::ranges::partition(
          lines, [&](const Line& line) { return line.point[cell.axis] < cut; });
      parts = {lines.first(lines.size() - upper.size()), lines.last(upper.size())};
    }
    for (int half = 0; half < 2; ++half) Descend((*cell.halves)[half], halves[half], parts[half]);
  }

  void Flush() {
    const std::span<const double> values =
        batch_.Evaluate(*owner_.domain_, owner_.formula_, times_, owner_.name_);
    for (size_t k = 0; k < values.size(); ++k) *shares_[k].sum += values[k] * shares_[k].weight;
    batch_.Clear();
    times_.clear();
    shares_.clear();
  }

 private:
  struct Share {
    Lanes2 weight;
    Lanes2* sum;
  };

  // `part` is the interval's share in the one that this began with.
  void AddAlone(Line& line, double start, double stop, double part) {
    const Enclosure enclosure = owner_.Enclose({start, stop, line.point, line.point});
    if (std::max(-enclosure.low, enclosure.high) <= owner_.negligible_) return;
    // A jump is followed until its piece hardly counts, and a pulse until it is found.
    const bool found = enclosure.rough * part <= owner_.tolerance_ * 1e-2 && part < 1 &&
                       Differs(line, start, stop, enclosure);
    if (enclosure.rough <= owner_.tolerance_ || found || stop - start < kShortest) {
      return AddRule({&line, 1}, start, stop);
    }
    AddAlone(line, start, (start + stop) / 2, part / 2);
    AddAlone(line, (start + stop) / 2, stop, part / 2);
  }

  bool Differs(const Line& line, double start, double stop, const Enclosure& enclosure) const {
    const double end = owner_.domain_->problem().end;
    const double step =
        owner_.formula_(start * end, line.point) - owner_.formula_(stop * end, line.point);
    return !(4 * std::abs(step) < enclosure.rough);
  }

  Lanes2 WaveletsAt(double time) const {
    const double width = (support_[1] - support_[0]) / (level_ == 0 ? 1 : 2);
    const double place = (time - support_[0]) / width;
    const int side = level_ > 0 && place >= 1 ? 1 : 0;
    const Lanes2 legendre =
        Lanes2{1, std::numbers::sqrt3 * (2 * (place - side) - 1)} / std::sqrt(width);
    return level_ == 0 ? legendre : TwoScaleRelation(side).to_pair * legendre;
  }

  // On each half of the interval, since the wavelets may break at its middle.
  void AddRule(std::span<const Line> lines, double start, double stop) {
    constexpr size_t kCount = 2 * kGaussPoints.size();
    if (start != ruled_[0] || stop != ruled_[1]) {
      ruled_ = {start, stop};
      for (size_t q = 0; q < kCount; ++q) {
        const double place = (q < kCount / 2 ? 1 : 3) + kGaussPoints[q % kGaussPoints.size()];
        const double time = start + (stop - start) * place / 4;
        rule_times_[q] = time * owner_.domain_->problem().end;
        rule_weights_[q] =
            kGaussWeights[q % kGaussPoints.size()] * (stop - start) / 2 * WaveletsAt(time);
      }
    }
    for (const Line& line : lines) {
      times_.insert(times_.end(), rule_times_.begin(), rule_times_.end());
      for (const Lanes2 weight : rule_weights_) {
        batch_.Add(line.point);
        shares_.push_back({weight, line.sum});
      }
      if (times_.size() >= kBatch) Flush();
    }
  }

  LineIntegrals& owner_;
  int level_;
  std::array<double, 2> support_;
  std::array<double, 2> ruled_ = {};
  std::array<double, 2 * kGaussPoints.size()> rule_times_ = {};
  std::array<Lanes2, 2 * kGaussPoints.size()> rule_weights_ = {};
  PointBatch batch_;
  std::vector<double> times_;
  std::vector<Share> shares_;
};

LineIntegrals::LineIntegrals(const MeshedDomain& domain, Formula formula, std::string name,
                             const Track& track, int effort)
    : domain_(&domain),
      formula_(std::move(formula)),
      name_(std::move(name)),
      negligible_(1e-14 * track.amplitude()),
      tolerance_(std::ldexp(1e-4, -2 * effort) * track.amplitude()),
      smallest_box_(track.prisms().front().diameter / 64) {
  for (const Track::Prism& prism : track.prisms())
    smallest_box_ = std::min(smallest_box_, prism.diameter / 4);
}

Enclosure LineIntegrals::Enclose(Box box) const {
  box.start *= domain_->problem().end;
  box.stop *= domain_->problem().end;
  return formula_.Enclose(box);
}

void LineIntegrals::Judge(const Box& box, TreeCell& cell) {
  const Enclosure enclosure = Enclose(box);
  if (std::max(-enclosure.low, enclosure.high) <= negligible_) return;
  cell.verdict = Verdict::kTame;
  if (enclosure.rough <= tolerance_) return;
  for (int axis = 0; axis < kMaxDimension; ++axis) {
    if (box.high[axis] - box.low[axis] > box.high[cell.axis] - box.low[cell.axis]) cell.axis = axis;
  }
  const Point centre = Midpoint(box.low, box.high);
  const Enclosure at_centre = Enclose({box.start, box.stop, centre, centre});
  if (at_centre.rough > tolerance_ && !at_centre.jumps && box.stop - box.start > 0x1p-24) {
    cell.verdict = Verdict::kCutTime;
  } else if (box.high[cell.axis] - box.low[cell.axis] > smallest_box_) {
    cell.verdict = Verdict::kCutSpace;
  } else {
    cell.verdict = Verdict::kPointwise;
    return;
  }
  cell.halves = std::make_unique<std::array<TreeCell, 2>>();
  cells_ += 2;
}

void LineIntegrals::Add(Wavelet pair, std::span<Line> lines) {
  Walk walk(*this, pair);
  walk.Descend(root_, {0, 1, domain_->box().low, domain_->box().high}, lines);
  walk.Flush();
}

}  // namespace stave
