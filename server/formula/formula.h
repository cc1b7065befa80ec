// Formulas in t, x, y, z and u: the project's own expression trees, because no kept parser offers
// bounds over a box, and sampling alone cannot rule out a short pulse or a small source.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "server/base/point.h"
#include "server/formula/table_rows.h"

namespace stave {

inline constexpr int kMaxFormulaLength = 100'000;  // Characters.
inline constexpr int kMaxFormulaNesting = 200;     // Brackets, signs and powers inside each other.

// The names that a formula may use besides t, pi and the coordinates.
struct FormulaScope {
  int dimension = kMaxDimension;  // Coordinates beyond it are errors.
  std::map<std::string, double> parameters;
  std::map<std::string, TableRows> tables;
  bool solution = false;  // Whether `u` may stand for the solution. A parameter or table wins.
};

// Tables made ready for use, by name, so that the formulas of one scope can share them.
class Table;
using TableCache = std::map<std::string, std::shared_ptr<const Table>>;

// A closed box in time and space. A side may be a single value.
struct Box {
  double start = 0;
  double stop = 0;
  Point low = {};
  Point high = {};
  double u_low = 0;  // The range of the solution, for a formula that uses it.
  double u_high = 0;
};

// What a formula can do over a box.
struct Enclosure {
  // Every value lies between these; they are infinite where nothing is known.
  double low = 0;
  double high = 0;
  // The formula is a tame function plus a remainder whose values differ by at most `rough`. Tame
  // means that a few Gauss points per direction see all of it: no comparison, kink or table row
  // falls inside the box, and the argument of each nonlinear function spans less than that
  // function's own scale. Never more than high - low. A jump on a face of the box does not count.
  double rough = 0;
  // A discontinuity may lie in the box, faces included.
  bool jumps = false;
  // The formula may be NaN somewhere in the box. The bounds are then those of its other values.
  bool undefined = false;
};

// Points in time and space, one array per variable. Each has one entry per point, or a single
// entry that all points share; that of a coordinate beyond the dimension may be empty.
struct Samples {
  std::span<const double> t;
  std::array<std::span<const double>, kMaxDimension> x;
  std::span<const double> u;  // May be empty for a formula that does not use the solution.
};

// A value of t or u at which a formula is not smooth.
struct Break {
  double at = 0;
  bool jump = false;  // Otherwise a kink.
};

struct Expression;
struct Separation;

// Immutable, cheap to copy, and safe to use from many threads.
class Formula {
 public:
  Formula() : Formula(0.0) {}
  explicit Formula(double constant);
  // An error is INVALID_ARGUMENT. It gives the cause and the position; the caller adds the key.
  static absl::StatusOr<Formula> Parse(std::string_view text, const FormulaScope& scope,
                                       TableCache* cache = nullptr);

  // The value, if it depends on no variable.
  std::optional<double> constant() const;
  bool is_zero() const { return constant() == 0.0; }
  bool uses_time() const;
  bool uses_space() const;
  bool uses_solution() const;

  double operator()(double t, const Point& x) const { return (*this)(t, x, 0); }
  double operator()(double t, const Point& x, double u) const;
  // Gives each point the very value that operator() does.
  void Evaluate(const Samples& samples, std::span<double> values) const;
  Enclosure Enclose(const Box& box) const;

  // Fails if it finds a point of the box at which a table is needed beyond its rows. If `inside` is
  // given, only the positions that it accepts count. A table of u is held at its end values
  // instead.
  absl::Status CheckTables(const Box& box,
                           const std::function<bool(const Point&)>& inside = nullptr) const;

  // As FindJumps in formula_jumps.h, along one side of the box.
  void AddJumps(const Box& box, int axis, int64_t& budget, std::vector<double>& places) const;

  // The ascending times in the box's closed interval at which the formula jumps or has a kink,
  // whatever x and u are: comparisons, table rows, `mod`, `abs` and the like, with an argument in t
  // alone. Each is exact, up to rounding. Nothing if there are more than `limit`.
  std::optional<std::vector<Break>> BreaksInTime(const Box& box, int64_t limit) const;
  // Likewise the values of u, within the box's range of it.
  std::optional<std::vector<Break>> BreaksInSolution(const Box& box, int64_t limit) const;

  // The solution u itself.
  static Formula Solution();
  // The derivative with respect to u, between the breaks. A table of u is constant beyond its rows.
  // Where a function has no finite slope, as sqrt at 0, its share of the derivative is 0.
  Formula DerivativeInSolution() const;
  // The same formula with u replaced.
  Formula WithSolution(const Formula& u) const;
  // The names of the tables whose rows u leads out of, somewhere in the box, by more than rounding.
  std::vector<std::string> TablesLeftBySolution(const Box& box) const;

  // The same formula with the time, or the position, fixed.
  Formula AtTime(double t) const;
  Formula AtPoint(const Point& x) const;
  // Like AtTime, but it gives the limit from earlier times where the formula jumps at t.
  Formula JustBefore(double t) const;

  // Splits off, exactly, what is a short sum of products of a function of time and one of space.
  // A split whose factors might overflow or be undefined in `domain` is not made, so a smaller
  // domain lets more be split. The default is all of space, at all times from 0 on.
  Separation Separate(const Box& domain) const;
  Separation Separate() const;

  // The tree, for the passes over it in this folder.
  const Expression& expression() const;

  friend Formula operator+(const Formula& a, const Formula& b);
  friend Formula operator-(const Formula& a, const Formula& b);
  friend Formula operator*(const Formula& a, const Formula& b);
  // Whether the two are the same expression.
  friend bool operator==(const Formula& a, const Formula& b);

 private:
  struct Program;
  explicit Formula(Expression expression);

  std::shared_ptr<const Program> program_;
};

// formula = sum of time * space over the products, plus the rest.
struct Separation {
  struct Product {
    Formula time;   // Uses no coordinate. The constant 1 in the one product that is steady.
    Formula space;  // Does not use t.
  };
  std::vector<Product> products;
  Formula rest;  // Zero if the formula separates. It holds all that uses u.
};

}  // namespace stave
