#include "server/formula/formula_table.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"

namespace stave {
namespace {

constexpr size_t kSpareBuckets = 64;  // Short tables are often uneven.

double ChordSlope(double rise, double run) {
  const double slope = run > 0 ? rise / run : 0;
  return std::isfinite(slope) ? slope : 0;
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Table>> Table::Create(std::string name, TableRows rows) {
  const auto fault = [&](const auto&... cause) {
    return absl::InvalidArgumentError(
        absl::StrCat("the table \"", absl::Utf8SafeCHexEscape(name), "\" ", cause...));
  };
  if (rows.empty()) return fault("has no rows");
  for (size_t i = 0; i < rows.size(); ++i) {
    if (!std::isfinite(rows[i][0]) || !std::isfinite(rows[i][1])) {
      return fault("has a number that is not finite in row ", i + 1);
    }
    if (i > 0 && rows[i][0] < rows[i - 1][0]) {
      return fault("goes back from ", rows[i - 1][0], " to ", rows[i][0], " in row ", i + 1,
                   "; its first column must ascend");
    }
  }
  return std::make_shared<const Table>(Table(std::move(name), std::move(rows)));
}

Table::Table(std::string name, TableRows rows) : name_(std::move(name)), rows_(std::move(rows)) {
  const size_t buckets = rows_.size() + kSpareBuckets;
  buckets_per_unit_ = static_cast<double>(buckets) / std::abs(last() - first());
  rows_before_.resize(buckets + 1);
  for (const auto& row : rows_) ++rows_before_[BucketOf(row[0]) + 1];
  std::partial_sum(rows_before_.begin(), rows_before_.end(), rows_before_.begin());
  for (size_t i = 1; i < rows_.size(); ++i) {
    if (rows_[i][0] == rows_[i - 1][0] && rows_[i][1] != rows_[i - 1][1]) {
      jumps_.push_back(rows_[i][0]);
    }
  }
  for (size_t length = kShortestRun; length <= rows_.size(); length *= 2) {
    std::vector<Run>& level = runs_.emplace_back();
    for (size_t start = 0; start + length <= rows_.size(); start += length) {
      level.push_back(Summarise(start, length));
    }
  }
}

Table::Run Table::Summarise(size_t start, size_t length) const {
  const auto [x0, y0] = rows_[start];
  const auto [x1, y1] = rows_[start + length - 1];
  Run run = {y0, y0, 0, 0, ChordSlope(y1 - y0, x1 - x0)};
  for (size_t i = start + 1; i < start + length; ++i) {
    const auto [x, y] = rows_[i];
    const double offset = y - y0 - run.slope * (x - x0);
    run = {std::min(run.low, y), std::max(run.high, y), std::min(run.below, offset),
           std::max(run.above, offset), run.slope};
  }
  return run;
}

Table::Run Table::LongestRun(size_t start, size_t stop, size_t& length) const {
  const auto fits = [&](size_t rows) { return (start & (rows - 1)) == 0 && start + rows <= stop; };
  length = 1;
  if (!fits(kShortestRun)) return Summarise(start, 1);
  size_t level = 0;
  for (length = kShortestRun; fits(2 * length); length *= 2) ++level;
  return runs_[level][start / length];
}

// It never decreases with x, from the first abscissa on, even where the product overflows.
inline size_t Table::BucketOf(double x) const {
  const double place = (x - first()) * buckets_per_unit_;
  const int64_t last_bucket = std::ssize(rows_before_) - 2;
  return place < static_cast<double>(last_bucket) ? static_cast<int64_t>(place) : last_bucket;
}

size_t Table::RowsUpTo(double x) const {
  if (x < first()) return 0;
  const size_t bucket = BucketOf(x);
  const auto* rows = rows_.data();
  const auto before = [](double value, const auto& row) { return value < row[0]; };
  return std::upper_bound(rows + rows_before_[bucket], rows + rows_before_[bucket + 1], x, before) -
         rows;
}

double Table::Slope(size_t rows_up_to) const {
  if (rows_up_to == 0 || rows_up_to == rows_.size()) return 0;
  const auto [x0, y0] = rows_[rows_up_to - 1];
  const auto [x1, y1] = rows_[rows_up_to];
  return ChordSlope(y1 - y0, x1 - x0);
}

std::shared_ptr<const Table> Table::Derivative() const {
  TableRows slopes;
  for (size_t row = 0; row < rows_.size();) {
    const double x = rows_[row][0];
    slopes.push_back({x, Slope(row)});
    row = RowsUpTo(x);
    slopes.push_back({x, Slope(row)});
  }
  return std::make_shared<const Table>(Table(name_, std::move(slopes)));
}

double Table::Interpolate(size_t rows_up_to, double x) const {
  if (rows_up_to == 0) return rows_.front()[1];
  if (rows_up_to == rows_.size()) return rows_.back()[1];
  const auto [x0, y0] = rows_[rows_up_to - 1];
  const auto [x1, y1] = rows_[rows_up_to];
  return y0 + (y1 - y0) * ((x - x0) / (x1 - x0));
}

double Table::operator()(double x) const { return std::isnan(x) ? x : Interpolate(RowsUpTo(x), x); }

[[gnu::flatten]] void Table::Evaluate(std::span<const double> xs, double* values) const {
  for (size_t i = 0; i < xs.size(); ++i) values[i] = (*this)(xs[i]);
}

Table::Bounds Table::Over(double from, double to) const {
  const size_t start = RowsUpTo(from);
  const size_t stop = RowsUpTo(to);
  const double left = Interpolate(start, from);
  const double right = Interpolate(stop, to);
  Bounds bounds = {.low = std::min(left, right),
                   .high = std::max(left, right),
                   .slope = ChordSlope(right - left, to - from)};
  if (start == stop || (start + 1 == stop && rows_[start][0] == to)) return bounds;

  double below = 0;
  double above = 0;
  for (size_t row = start, length = 0; row < stop; row += length) {
    const Run run = LongestRun(row, stop, length);
    const auto [x, y] = rows_[row];
    // How far the two ends of the run's chord lie above the interval's.
    const double head = y - left - (bounds.slope == 0 ? 0 : bounds.slope * (x - from));
    const double tail = head + (run.slope - bounds.slope) * (rows_[row + length - 1][0] - x);
    below = std::min(below, std::min(head, tail) + run.below);
    above = std::max(above, std::max(head, tail) + run.above);
    bounds.low = std::min(bounds.low, run.low);
    bounds.high = std::max(bounds.high, run.high);
  }
  bounds.bend = above - below;
  const auto jump = std::upper_bound(jumps_.begin(), jumps_.end(), from);
  bounds.jumps = jump != jumps_.end() && *jump <= to;
  return bounds;
}

}  // namespace stave
