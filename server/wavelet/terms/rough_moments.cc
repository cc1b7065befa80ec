#include "server/wavelet/terms/rough_moments.h"

#include <algorithm>
#include <cmath>

#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {
namespace {

double Roughness(const Formula& formula, const Box& box, double time) {
  const Enclosure enclosure = formula.AtTime(time).Enclose(box);
  if (enclosure.rough == 0) return 0;
  return enclosure.low > 0 ? enclosure.rough / enclosure.low : HUGE_VAL;
}

// Follows the lower bound, or the upper, into ever shorter intervals. This finds a short pulse.
double TimeOfExtreme(const Formula& formula, Box box, bool lowest) {
  constexpr int kHalvings = 40;
  for (int halving = 0; halving < kHalvings; ++halving) {
    Box first = box;
    Box second = box;
    first.stop = second.start = (box.start + box.stop) / 2;
    const Enclosure early = formula.Enclose(first);
    const Enclosure late = formula.Enclose(second);
    box = (lowest ? early.low <= late.low : early.high >= late.high) ? first : second;
  }
  return (box.start + box.stop) / 2;
}

// The moment near the middle is taken unless another is far rougher, and rough against its own
// lowest value. A milder variation cannot hide an insulating layer.
double RoughestTime(const Formula& formula, const Box& box) {
  const Tuning::Time& tuning = kTuning.time;
  const double length = box.stop - box.start;
  double best = box.start + tuning.snapshot_place * length;
  if (!formula.uses_time()) return best;
  std::vector<double> times = {TimeOfExtreme(formula, box, true),
                               TimeOfExtreme(formula, box, false)};
  for (int k = 0; k < tuning.snapshots; ++k)
    times.push_back(box.start + length * (k + tuning.snapshot_place) / tuning.snapshots);
  double to_beat = tuning.rougher * std::max(1.0, Roughness(formula, box, best));
  for (const double time : times) {
    const double roughness = Roughness(formula, box, time);
    if (!(roughness > to_beat)) continue;
    to_beat = roughness;
    best = time;
  }
  return best;
}

}  // namespace

std::vector<RoughMoment> RoughMoments(const Formula& conductivity, const Box& box) {
  if (!conductivity.uses_space()) return {};
  std::vector<double> cuts = {0};
  for (const Break& at : conductivity.BreaksInTime(box, kTuning.time.rough_parts - 1)
                             .value_or(std::vector<Break>())) {
    if (at.jump && at.at > 0 && at.at < box.stop) cuts.push_back(at.at);
  }
  cuts.push_back(box.stop);

  std::vector<RoughMoment> moments;
  for (size_t k = 0; k + 1 < cuts.size(); ++k) {
    const Box part = {cuts[k], cuts[k + 1], box.low, box.high};
    const double time = RoughestTime(conductivity, part);
    if (Roughness(conductivity, box, time) > 0)
      moments.push_back({part.start / box.stop, part.stop / box.stop, time});
  }
  return moments;
}

}  // namespace stave::wavelet
