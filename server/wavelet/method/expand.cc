// Expands any solution in the paper's basis: it is sampled on one grid in time and one mesh, both
// adapted to it, and the small coefficients of that interpolant are dropped.
#include <algorithm>
#include <cmath>
#include <limits>
#include <queue>
#include <tuple>
#include <utility>
#include <vector>

#include "server/base/status_macros.h"
#include "server/wavelet/estimate/checkpoint.h"
#include "server/wavelet/method/time_transform.h"
#include "server/wavelet/method/wavelet.h"
#include "server/wavelet/terms/domain.h"
#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {
namespace {

// Halves intervals until they are as short as those between the breakpoints. Where `limit` does
// not allow that, those with the most breakpoints go first.
std::vector<Wavelet> ChooseTimes(std::vector<double> breakpoints, double end, size_t limit) {
  std::vector<Wavelet> chosen = {{0, 0}, {0, 1}};
  if (end == 0 || breakpoints.size() < 2) return chosen;
  for (double& time : breakpoints) time /= end;
  std::priority_queue<std::tuple<std::ptrdiff_t, double, Wavelet>> open;
  const auto consider = [&](Wavelet wavelet) {
    const auto [start, stop] = TestSupport(wavelet);
    const auto first = std::upper_bound(breakpoints.begin() + 1, breakpoints.end() - 1, start) - 1;
    const auto last = std::lower_bound(first + 1, breakpoints.end() - 1, stop);
    double shortest = 1;
    for (auto time = first; time != last; ++time) shortest = std::min(shortest, time[1] - time[0]);
    if (stop - start > shortest && IsValid(wavelet))
      open.emplace(last - first, stop - start, wavelet);
  };
  for (consider({1, 0}); !open.empty() && chosen.size() < limit;) {
    chosen.push_back(std::get<Wavelet>(open.top()));
    open.pop();
    for (const Wavelet child : Children(chosen.back())) consider(child);
  }
  std::ranges::sort(chosen);
  return chosen;
}

// A solution's values at some times, at the vertices of a hierarchy that grows where it needs to.
class Sampler {
 public:
  Sampler(Workspace& workspace, const SolutionView& solution, Hierarchy& hierarchy,
          std::vector<double> times)
      : workspace_(workspace),
        solution_(solution),
        hierarchy_(hierarchy),
        times_(std::move(times)) {}

  // Cells that hold one of `spots` are refined whatever the samples show, since a small hot spot
  // can lie between them.
  absl::Status Refine(std::span<const Point> spots, size_t max_vertices);

  double accuracy() const { return kTuning.expansion.accuracy * (high_ - low_); }
  // A vertex's coefficient in the hierarchical basis.
  double Surplus(int id, size_t time) const {
    if (id < hierarchy_.root_vertices()) return values_[id][time];
    return values_[id][time] - Interpolated(id, time);
  }

 private:
  struct Candidate {
    double priority = 0;
    int cell = 0;
    int halvings = 0;
    friend auto operator<=>(const Candidate&, const Candidate&) = default;
  };
  // A cell whose edges have all been halved.
  struct Halved {
    int halvings = 0;
    std::vector<int> cells;
    std::vector<int> vertices;
  };

  double Interpolated(int id, size_t time) const {
    const auto [a, b] = hierarchy_.edge(id);
    return (values_[a][time] + values_[b][time]) / 2;
  }
  absl::Status SampleNewVertices();
  absl::Status Sample(int first, int count);
  Halved Halve(const Candidate& candidate);
  void AddCandidates(const Halved& halved, std::span<const Point> spots);

  Workspace& workspace_;
  const SolutionView& solution_;
  Hierarchy& hierarchy_;
  std::vector<double> times_;
  std::vector<std::vector<double>> values_;  // By id, then by time.
  std::priority_queue<Candidate> open_;
  double low_ = HUGE_VAL;
  double high_ = -HUGE_VAL;
};

absl::Status Sampler::Sample(int first, int count) {
  workspace_.Poll();
  std::vector<double> times;
  std::vector<Point> points;
  for (const double time : times_) {
    times.insert(times.end(), count, time);
    for (int k = 0; k < count; ++k) points.push_back(hierarchy_.position(first + k));
  }
  STAVE_ASSIGN_OR_RETURN(const std::vector<double> values, solution_.Evaluate(times, points));
  low_ = std::min(low_, std::ranges::min(values));
  high_ = std::max(high_, std::ranges::max(values));
  for (int k = 0; k < count; ++k) {
    std::vector<double>& history = values_.emplace_back(times_.size());
    for (size_t time = 0; time < times_.size(); ++time) history[time] = values[time * count + k];
  }
  return absl::OkStatus();
}

absl::Status Sampler::SampleNewVertices() {
  // This covers the samples, their transform and the result.
  constexpr int64_t kBytesPerSample = 48;
  workspace_.SetOutsideBytes(2 * hierarchy_.bytes() +
                             kBytesPerSample * hierarchy_.vertex_count() * std::ssize(times_));
  constexpr size_t kSamplesAtOnce = 1 << 18;
  const int batch = static_cast<int>(kSamplesAtOnce / times_.size());
  int count = batch;
  while (std::ssize(values_) < hierarchy_.vertex_count()) {
    const int first = static_cast<int>(values_.size());
    count = std::min(count, hierarchy_.vertex_count() - first);
    absl::Status status = Sample(first, count);
    if (status.ok()) {
      count = std::min(2 * count, batch);
    } else if (!absl::IsInvalidArgument(status) || first < hierarchy_.root_vertices()) {
      return status;
    } else if (count > 1) {
      count /= 2;
    } else {
      // The midpoint of a straight edge can lie outside a curved body. It gets no surplus.
      values_.emplace_back(times_.size());
      for (size_t time = 0; time < times_.size(); ++time)
        values_[first][time] = Interpolated(first, time);
    }
  }
  return absl::OkStatus();
}

Sampler::Halved Sampler::Halve(const Candidate& candidate) {
  Halved halved = {candidate.halvings + 1, {candidate.cell}};
  for (int round = 0; round < hierarchy_.dimension(); ++round) {
    for (const int cell : std::exchange(halved.cells, {})) {
      const int split = hierarchy_.Bisect(cell);
      halved.vertices.push_back(hierarchy_.split(split).vertex);
      for (int half = 0; half < 2; ++half) halved.cells.push_back(hierarchy_.half_of(split, half));
    }
  }
  return halved;
}

// The order is that of the errors in L2, so that a jump does not take up all vertices.
void Sampler::AddCandidates(const Halved& halved, std::span<const Point> spots) {
  double error = 0;
  for (const int id : halved.vertices) {
    for (size_t time = 0; time < times_.size(); ++time)
      error = std::max(error, std::abs(Surplus(id, time)));
  }
  for (const int cell : halved.cells) {
    const TaggedSimplex simplex = hierarchy_.simplex(hierarchy_.cell(cell));
    if (TooSmallToBisect(simplex)) continue;
    const auto holds = [&](const Point& spot) {
      return std::ranges::min(BarycentricOf(simplex, spot)) > -1e-9;
    };
    if (halved.halvings < kTuning.expansion.halvings_at_spots &&
        std::ranges::any_of(spots, holds)) {
      open_.push({HUGE_VAL, cell, halved.halvings});
    } else if (halved.halvings == 0 || error > accuracy()) {
      open_.push({halved.halvings == 0 ? std::numeric_limits<double>::max()
                                       : error * std::sqrt(Volume(simplex)),
                  cell, halved.halvings});
    }
  }
}

absl::Status Sampler::Refine(std::span<const Point> spots, size_t max_vertices) {
  STAVE_RETURN_IF_ERROR(SampleNewVertices());
  for (int cell = 0; cell < hierarchy_.root_cell_count(); ++cell)
    AddCandidates({.cells = {cell}}, spots);
  const auto has_room = [&] { return std::cmp_less(hierarchy_.vertex_count(), max_vertices); };
  while (!open_.empty() && has_room()) {
    std::vector<Halved> round;
    for (const double enough = open_.top().priority / 2;
         !open_.empty() && open_.top().priority >= enough && has_room(); open_.pop())
      round.push_back(Halve(open_.top()));
    STAVE_RETURN_IF_ERROR(SampleNewVertices());
    for (const Halved& halved : round) AddCandidates(halved, spots);
  }
  return absl::OkStatus();
}

// The point probes, and the hottest and the coldest point at the end.
absl::StatusOr<std::vector<Point>> SpotsOf(const Problem& problem, const SolutionView& solution) {
  STAVE_ASSIGN_OR_RETURN(const Field field, solution.FieldAt(problem.end));
  const auto [coldest, hottest] = std::ranges::minmax_element(field.values);
  std::vector<Point> spots = {field.points[coldest - field.values.begin()],
                              field.points[hottest - field.values.begin()]};
  for (const Probe& probe : problem.probes) {
    if (probe.at) spots.push_back(*probe.at);
  }
  return spots;
}

// The smallest lower set with all pairs that add more than `negligible` to a value.
PairsById SignificantPairs(const Hierarchy& hierarchy, const RowsByWavelet& coefficients,
                           double negligible) {
  PairsById pairs;
  for (auto at = coefficients.rbegin(); at != coefficients.rend(); ++at) {
    const auto& [wavelet, row] = *at;
    const double least = negligible / std::exp2(wavelet.level / 2.0);
    std::vector<bool> kept(row.size());
    for (size_t id = 0; id < row.size(); ++id) kept[id] = std::abs(row[id]) > least;
    for (const Wavelet child : Children(wavelet)) {
      if (!pairs.contains(child)) continue;
      for (const int id : pairs[child]) kept[id] = true;
    }
    if (wavelet.level > 0 && std::ranges::count(kept, true) == 0) continue;
    std::vector<int>& ids = pairs[wavelet];
    for (int id = hierarchy.vertex_count() - 1; id >= 0; --id) {
      const bool initial = id < hierarchy.root_vertices();
      if (initial || kept[id]) ids.push_back(id);
      if (initial || !kept[id]) continue;
      for (const int parent : hierarchy.star(id)) kept[parent] = true;
    }
  }
  return pairs;
}

}  // namespace

absl::StatusOr<std::unique_ptr<const View>> ExpandInBasis(std::shared_ptr<const Problem> problem,
                                                          const SolutionView& solution,
                                                          Workspace& workspace) {
  const Tuning::Expansion& tuning = kTuning.expansion;
  MeshedDomain domain(*problem);
  Hierarchy& hierarchy = domain.hierarchy();
  const size_t max_times =
      std::clamp(tuning.samples / (problem->vertices.size() << problem->dimension),
                 tuning.fewest_times, tuning.most_times);
  const std::vector<Wavelet> wavelets =
      ChooseTimes(solution.Breakpoints(), problem->end, max_times);
  std::vector<double> times;
  times.reserve(wavelets.size());
  for (const Wavelet wavelet : wavelets) times.push_back(problem->end * PeakOf(wavelet));

  Sampler sampler(workspace, solution, hierarchy, times);
  STAVE_ASSIGN_OR_RETURN(const std::vector<Point> spots, SpotsOf(*problem, solution));
  STAVE_RETURN_IF_ERROR(
      sampler.Refine(spots, tuning.samples / std::max(times.size(), tuning.fewest_times)));
  RowsByWavelet rows;
  for (size_t time = 0; time < times.size(); ++time) {
    std::vector<double>& row = rows[wavelets[time]];
    for (int id = 0; id < hierarchy.vertex_count(); ++id) row.push_back(sampler.Surplus(id, time));
  }
  rows = ToWaveletCoefficients(workspace, std::move(rows));

  const PairsById pairs =
      SignificantPairs(hierarchy, rows, tuning.dropped_share * sampler.accuracy());
  std::vector<std::vector<double>> vectors(1);
  for (const auto& [wavelet, ids] : pairs) {
    for (const std::vector<double>& row = rows.at(wavelet); const int id : ids)
      vectors[0].push_back(row[id]);
  }
  return Load(std::move(problem), Encode(hierarchy, {.step = 1}, pairs, vectors));
}

}  // namespace stave::wavelet
