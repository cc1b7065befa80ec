// A measured table as a piecewise linear function, with bounds over an interval in logarithmic
// time.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/formula/table_rows.h"

namespace stave {

// It takes the later value at a jump, and is constant before its first row and after its last.
class Table {
 public:
  // What the table does over a closed interval.
  struct Bounds {
    double low = 0;
    double high = 0;
    double bend = 0;   // Its difference from a straight line varies by no more than this.
    double slope = 0;  // That line's.
    bool jumps = false;
  };

  // Fails unless there are rows, they are finite, and their abscissae never decrease.
  static absl::StatusOr<std::shared_ptr<const Table>> Create(std::string name, TableRows rows);

  const std::string& name() const { return name_; }
  double first() const { return rows_.front()[0]; }
  double last() const { return rows_.back()[0]; }
  const TableRows& rows() const { return rows_; }
  // The number of rows whose abscissa is at most x.
  size_t RowsUpTo(double x) const;
  // The slope after that many rows.
  double Slope(size_t rows_up_to) const;
  // The table of the slopes, under the same name.
  std::shared_ptr<const Table> Derivative() const;

  double operator()(double x) const;
  void Evaluate(std::span<const double> xs, double* values) const;
  Bounds Over(double from, double to) const;

  friend bool operator==(const Table& a, const Table& b) { return a.rows_ == b.rows_; }

 private:
  // A run of rows: their extremes, and how far they lie below and above the run's chord.
  struct Run {
    double low, high, below, above, slope;
  };
  static constexpr size_t kShortestRun = 8;

  Table(std::string name, TableRows rows);
  size_t BucketOf(double x) const;
  double Interpolate(size_t rows_up_to, double x) const;
  Run Summarise(size_t start, size_t length) const;
  // The longest summarised run from `start` that ends by `stop`, or else that one row.
  Run LongestRun(size_t start, size_t stop, size_t& length) const;

  std::string name_;
  TableRows rows_;
  // The abscissae's range is cut into equal buckets, so that a search starts close to its row.
  double buckets_per_unit_ = 0;
  std::vector<size_t> rows_before_;     // Per bucket, and one beyond the last.
  std::vector<double> jumps_;           // Their abscissae.
  std::vector<std::vector<Run>> runs_;  // Level k cuts the rows into runs of kShortestRun * 2^k.
};

}  // namespace stave
