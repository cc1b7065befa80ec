// Follows an expression along one variable, from one place at which an operation switches to the
// next.
//
// Each node knows the branch that it is on, and how long that lasts. Where its argument is a
// straight line that takes one division; otherwise it takes a search. A branch that is not taken,
// or a factor of zero, hides the switches below it, so a burst of pulses costs nothing once over.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/formula/formula_crossing.h"
#include "server/formula/formula_expression.h"

namespace stave {

class Sweep {
 public:
  enum class Change : uint8_t { kNone, kKink, kJump };

  // Starts on the piece just before `start`. Near 0, rounding is that of a number of `least_size`.
  // It gives up after about `budget` steps.
  Sweep(const Expression& expression, int variable, double start, double stop, double least_size,
        double budget);

  // Where the current piece ends. The expression need not change there.
  double until() const { return pieces_.back().until; }
  // The expression on that piece, if it is straight and uses no other variable.
  std::optional<Line> line() const;
  // Places closer than this to `at` count as the same.
  double Resolution(double at) const;
  bool exhausted() const { return budget_ < 0; }

  // Moves to the next piece, and says what happens between the two.
  Change Advance();
  // The values of the nodes that use no other variable, with each kept on its current branch.
  void ValuesAt(double at, std::vector<double>& values) const;

 private:
  enum class Shape : uint8_t { kStraight, kCurved, kForeign };  // The last uses other variables.

  struct Piece {
    Shape shape = Shape::kCurved;
    Line line;        // If it is straight.
    double band = 0;  // That of the argument by which the node switches; NaN if it has no value.
    double until = -HUGE_VAL;

    bool is_constant() const { return shape == Shape::kStraight && line.slope == 0; }
    bool is_zero() const { return is_constant() && line.value == 0; }
  };

  // The piece of a node that includes `from`, given those of its operands.
  Piece PieceOf(int id, double from);
  std::optional<Piece> ShortCut(const Node& node) const;
  std::optional<Line> LineOf(const Node& node, double band) const;
  // Finds the band of a node that switches, and ends the piece where it leaves it.
  void FindBand(int id, double from, Piece& piece);
  double CurvedValue(const Node& node, double band, const std::vector<double>& values) const;
  Change ChangeOf(int id, double at) const;

  const Expression& expression_;
  int variable_;
  double stop_;
  double least_size_;
  double budget_;
  std::vector<Piece> pieces_;  // Per node, as are the following.
  std::vector<Piece> earlier_;
  std::vector<Change> changes_;
  // The values at the last switch, and a resolution away from it: before, and then after.
  std::array<std::vector<double>, 2> limits_;
  std::array<std::vector<double>, 2> nearby_;
  std::vector<int> renewed_;
  absl::flat_hash_map<int, CrossingSearch> searches_;
};

}  // namespace stave
