#include "server/marching/estimate/extremes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <utility>

#include "server/marching/space/reference.h"

namespace stave::marching {
namespace {

// So many local maxima of the samples are looked at closely.
constexpr size_t kCandidates = 6;

std::vector<size_t> HighestLocalMaxima(std::span<const double> values) {
  std::vector<size_t> maxima;
  for (size_t k = 0; k < values.size(); ++k) {
    if ((k == 0 || values[k] > values[k - 1]) &&
        (k + 1 == values.size() || values[k] >= values[k + 1])) {
      maxima.push_back(k);
    }
  }
  std::ranges::stable_sort(maxima, std::greater(), [&](size_t k) { return values[k]; });
  maxima.resize(std::min(maxima.size(), kCandidates));
  return maxima;
}

// A search by the golden section, between the neighbours of one of the times.
Peak Around(absl::FunctionRef<double(double)> function, std::span<const double> times, size_t k) {
  Peak best = {function(times[k]), times[k]};
  double low = times[k == 0 ? 0 : k - 1];
  double high = times[std::min(k + 1, times.size() - 1)];
  for (int turn = 0; turn < 30 && high > low; ++turn) {
    const bool right = high - best.time > best.time - low;
    const double time = std::lerp(best.time, right ? high : low, 0.382);
    if (const double value = function(time); value > best.value) {
      (right ? low : high) = best.time;
      best = {value, time};
    } else {
      (right ? high : low) = time;
    }
  }
  return best;
}

}  // namespace

Peak PeakInTime(absl::FunctionRef<double(double)> function, std::span<const double> times) {
  std::vector<double> values;
  values.reserve(times.size());
  for (const double time : times) values.push_back(function(time));
  Peak best;
  for (const size_t k : HighestLocalMaxima(values)) {
    best = std::ranges::max(best, Around(function, times, k), {}, &Peak::value);
  }
  return best;
}

RegionPeaks::RegionPeaks(const Space& space, std::vector<int> cells, double sign)
    : space_(space), cells_(std::move(cells)), sign_(sign) {}

std::vector<Peak> RegionPeaks::ByCell(const DenseVector& u, const DenseVector& margin) const {
  const int dimension = space_.mesh().dimension;
  std::array<std::vector<Barycentric>, kMaxDegree + 1> lattices;
  std::array<DenseMatrix, kMaxDegree + 1> tables;
  std::vector<Peak> peaks;
  DenseMatrix local;
  DenseMatrix values;
  for (const int cell : cells_) {
    const int degree = space_.degree(cell);
    std::vector<Barycentric>& points = lattices[degree];
    if (points.empty()) {
      points = Lattice(dimension, dimension == 3 ? degree + 1 : 2 * degree);
      tables[degree] = Tabulate(dimension, degree, points).topRows(points.size());
    }
    local.resize(tables[degree].cols(), 2);
    space_.Gather(cell, u, local.col(0).data());
    space_.Gather(cell, margin, local.col(1).data());
    values.resize(std::ssize(points), 2);
    MultiplyDense(tables[degree], local, values);
    Eigen::Index best = 0;
    const double value = (sign_ * values.col(0) + values.col(1).cwiseAbs()).maxCoeff(&best);
    peaks.push_back({value, 0, {cell, points[best]}});
  }
  return peaks;
}

// Moves weight from corner to corner, in ever smaller steps.
Peak RegionPeaks::Polish(std::vector<Peak> peaks,
                         absl::FunctionRef<double(const Place&)> function) const {
  const size_t count = std::min(peaks.size(), kCandidates << (space_.mesh().dimension - 1));
  std::ranges::stable_sort(peaks, std::greater(), &Peak::value);
  const int corners = space_.mesh().dimension + 1;
  Peak best;
  for (Peak peak : std::span(peaks).first(count)) {
    double step = 0.125;
    for (int turn = 0; turn < 60 && step > 1e-5; ++turn) {
      const double before = peak.value;
      for (int move = 0; move < corners * corners; ++move) {
        Place place = peak.place;
        const double amount = std::min(step, place.weights[move / corners]);
        if (move / corners == move % corners || amount == 0) continue;
        place.weights[move / corners] -= amount;
        place.weights[move % corners] += amount;
        if (const double value = sign_ * function(place); value > peak.value)
          peak = {value, 0, place};
      }
      if (peak.value == before) step /= 4;
    }
    best = std::ranges::max(best, peak, {}, &Peak::value);
  }
  return best;
}

Peak RegionPeaks::OfField(const DenseVector& u) const {
  return Polish(ByCell(u, {}), [&](const Place& place) { return space_.ValueAt(place).Dot(u); });
}

// The function may jump at a cell's sides, so it is sampled inside.
Peak RegionPeaks::OfFunction(absl::FunctionRef<double(const Place&)> function) const {
  const Rule& rule = GaussRule(space_.mesh().dimension, 3);
  std::vector<Peak> peaks(cells_.size());
  for (size_t k = 0; k < cells_.size(); ++k) {
    for (const Barycentric& weights : rule.points) {
      const Place place = {cells_[k], weights};
      if (const double value = sign_ * function(place); value > peaks[k].value) {
        peaks[k] = {value, 0, place};
      }
    }
  }
  return Polish(std::move(peaks), function);
}

// The shapes at the vertices and the centres. If those are too many, only the points at which some
// shape is extreme are kept.
DenseMatrix RegionPeaks::SampleRows(const DenseMatrix& shapes, size_t times) const {
  constexpr double kMostProducts = 1e9;
  constexpr size_t kFewCells = 3000;
  const int dimension = space_.mesh().dimension;
  std::vector<int> vertices;
  for (const int cell : cells_) {
    std::ranges::copy(space_.dofs(cell).first(dimension + 1), std::back_inserter(vertices));
  }
  std::ranges::sort(vertices);
  vertices.erase(std::unique(vertices.begin(), vertices.end()), vertices.end());
  const size_t centres = cells_.size() <= kFewCells ? cells_.size() : 0;
  DenseMatrix rows(vertices.size() + centres, shapes.cols());
  rows.topRows(vertices.size()) = shapes(vertices, Eigen::all);
  for (size_t k = 0; k < centres; ++k) {
    rows.row(static_cast<int>(vertices.size() + k)) =
        space_.ValueAt({cells_[k], Centroid(dimension)}).Times(shapes);
  }
  if (static_cast<double>(rows.size() * times) <= kMostProducts) return rows;
  DenseMatrix few(2 * rows.cols(), rows.cols());
  for (int j = 0; j < rows.cols(); ++j) {
    Eigen::Index row = 0;
    rows.col(j).maxCoeff(&row);
    few.row(2 * j) = rows.row(row);
    rows.col(j).minCoeff(&row);
    few.row(2 * j + 1) = rows.row(row);
  }
  return few;
}

Peak RegionPeaks::OverTime(const Workspace& workspace, const Trajectory& trajectory,
                           std::span<const double> times) const {
  constexpr size_t kTimesEach = 64;
  const DenseMatrix rows = SampleRows(trajectory.data().shapes, times.size());
  std::vector<double> largest;
  for (size_t first = 0; first < times.size(); first += kTimesEach) {
    workspace.Poll();
    DenseMatrix states(rows.cols(), std::min(kTimesEach, times.size() - first));
    for (int j = 0; j < states.cols(); ++j) {
      states.col(j) = trajectory.State(times[first + j]).head(rows.cols());
    }
    DenseMatrix values(rows.rows(), states.cols());
    MultiplyDense(rows, states, values, Transposed::kNeither, sign_);
    for (int j = 0; j < values.cols(); ++j) largest.push_back(values.col(j).maxCoeff());
  }
  // The samples may miss the best place, and so rank the times wrongly. Each candidate's place is
  // therefore followed over a stretch of time.
  constexpr size_t kStretch = 12;
  Peak best;
  for (const size_t k : HighestLocalMaxima(largest)) {
    const size_t first = k - std::min(k, kStretch);
    const auto near = times.subspan(first, std::min(2 * kStretch + 1, times.size() - first));
    Peak peak = {.time = times[k]};
    for (int turn = 0; turn < 3; ++turn) {
      const double before = peak.time;
      const Place place = OfField(trajectory.Field(peak.time)).place;
      const History history(trajectory, {space_.ValueAt(place)});
      peak = PeakInTime([&](double time) { return sign_ * history.At(time); }, near);
      peak.place = place;
      if (peak.time == before || peak.value < best.value) break;
    }
    best = std::ranges::max(best, peak, {}, &Peak::value);
  }
  return best;
}

}  // namespace stave::marching
