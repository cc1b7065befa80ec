#include "server/marching/estimate/narrow_peaks.h"

#include <algorithm>
#include <cmath>

namespace stave::marching {
namespace {

struct NarrowPeak {
  double at;
  double width;
  double share;
};

// Where the formula leaves the range of its values at an interval's ends.
std::vector<NarrowPeak> PeaksOf(const Formula& of_u, const Range& range) {
  const auto value = [&](double u) { return of_u(0, {}, u); };
  std::vector<Range> open;
  double mean = 0;
  for (int k = 0; k < tuning::kPeakIntervals; ++k) {
    const auto end = [&](int j) { return range.low + range.width() * j / tuning::kPeakIntervals; };
    open.push_back({end(k), end(k + 1)});
    mean += std::abs(value(end(k))) / tuning::kPeakIntervals;
  }
  std::vector<NarrowPeak> peaks;
  for (size_t next = 0; next < open.size() && next < 2000; ++next) {
    const Range part = open[next];
    const double middle = (part.low + part.high) / 2;
    Range ends;
    ends.Include(value(part.low));
    ends.Include(value(part.high));
    const Enclosure bounds = of_u.Enclose({.u_low = part.low, .u_high = part.high});
    const double least =
        tuning::kPeakHeight * std::max({mean, std::abs(ends.low), std::abs(ends.high)});
    const double room = std::max(bounds.high - ends.high, ends.low - bounds.low);
    // One end may lie on a peak's flank, so a steep interval is followed too.
    if (!(std::max(room, ends.width()) > least) || part.width() < 1e-7 * range.width()) continue;
    const double width = part.width() / 2;
    for (const double u : {part.low, middle}) {
      const double height = std::abs(value(u) - (value(u - 2 * width) + value(u + 2 * width)) / 2);
      const bool is_extreme =
          (value(u) - value(u - 2 * width)) * (value(u) - value(u + 2 * width)) > 0;
      if (!is_extreme || !(height > least) || !range.Contains(u - 2 * width) ||
          !range.Contains(u + 2 * width))
        continue;
      const double share = 2 * width * height / (mean * range.width() + 2 * width * height);
      peaks.push_back({u, width, share});
    }
    open.insert(open.end(), {{part.low, middle}, {middle, part.high}});
  }
  return peaks;
}

}  // namespace

MissedPeaks FindMissedPeaks(const Equation& equation, const Run& run, double largest_change) {
  constexpr int kTimes = 8;
  const Model& model = equation.model();
  const Space& space = equation.space();
  const Range range = {model.bounds.Clamp(run.range.low), model.bounds.Clamp(run.range.high)};
  MissedPeaks missed;
  for (const Term& term : model.general) {
    const Formula& formula = term.coefficients[0];
    if (term.kind == Term::Kind::kStorage || !formula.uses_solution() || range.width() == 0)
      continue;
    const Box box = model.Domain(term);
    const Formula of_u =
        formula.AtTime(0.618 * model.end).AtPoint(Between(box.low, box.high, 0.618));
    std::vector<NarrowPeak> peaks = PeaksOf(of_u, range);
    if (peaks.empty()) continue;
    const double width = std::ranges::min(peaks, {}, &NarrowPeak::width).width;
    const double share = std::ranges::max(peaks, {}, &NarrowPeak::share).share;
    const double allowed = tuning::kChangeOverPeak * width;
    if (missed.largest_change == 0 || allowed < missed.largest_change)
      missed.largest_change = allowed;
    const size_t known = missed.cells.size();
    for (int k = 1; k <= (model.steady ? 1 : kTimes); ++k) {
      const DenseVector u = run.trajectory.Field(model.end * k / kTimes);
      for (const int piece : equation.parts().Of(term)) {
        Range spanned;
        for (const int dof : space.dofs(piece).first(space.mesh().pieces[piece].simplex.size)) {
          spanned.Include(u[dof]);
        }
        const auto is_inside = [&](const NarrowPeak& peak) { return spanned.Contains(peak.at); };
        if (spanned.width() > allowed * space.degree(piece) &&
            std::ranges::any_of(peaks, is_inside)) {
          missed.cells.push_back(space.mesh().pieces[piece].cell);
        }
      }
    }
    const bool hasty = !model.steady && (largest_change == 0 || largest_change > 2.1 * allowed);
    if (hasty || missed.cells.size() > known) missed.doubt = std::max(missed.doubt, share);
  }
  return missed;
}

}  // namespace stave::marching
