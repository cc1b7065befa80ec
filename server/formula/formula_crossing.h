// Where a function of one variable next crosses one of the levels at which an operation switches.
#pragma once

#include <cmath>
#include <limits>
#include <utility>

#include "server/formula/formula_expression.h"

namespace stave {

// Places that differ by this share of their size differ by rounding alone.
inline constexpr double kRounding = 256 * std::numeric_limits<double>::epsilon();

// Ascending levels cut the number line into bands, which are numbered by whole numbers. Band k
// starts at level k. By default there is the one level 0, which starts band 0.
struct Levels {
  double spacing = 0;            // If positive, the levels are its multiples.
  const Table* table = nullptr;  // If given, they are its abscissae, from level 1 on.

  double operator[](double k) const;
  // NaN for NaN.
  double BandOf(double value) const;
};

// The band that a function is in, and the place at which it leaves it.
struct Stay {
  double band = 0;
  double until = 0;
};

// A straight line through (anchor, value). Keeping the anchor keeps crossings exact.
struct Line {
  double anchor = 0;
  double value = 0;
  double slope = 0;

  double operator()(double at) const { return slope == 0 ? value : value + slope * (at - anchor); }
  double Reaches(double level) const { return anchor + (level - value) / slope; }
};

// The stay that includes `from`, of a line that is not level.
Stay StayOf(const Line& line, const Levels& levels, double from);

// Follows any continuous function, with bounds over intervals so that no brief crossing is missed.
class CrossingSearch {
 public:
  CrossingSearch(Expression function, int variable)
      : function_(std::move(function)), variable_(variable) {}

  // The stay that includes `from`; it is endless if it lasts until `to`. Places closer than
  // `resolution` are not told apart. Each bound costs one of `budget`.
  Stay Next(const Levels& levels, double from, double to, double resolution, double& budget);

 private:
  double ValueAt(double at) const;
  // The place between the two at which the function leaves the band.
  double Refine(const Levels& levels, double band, double inside, double outside,
                double resolution) const;

  Expression function_;
  int variable_;
  double last_stay_ = HUGE_VAL;  // Its length is the first guess for the next.
};

}  // namespace stave
