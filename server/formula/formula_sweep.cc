#include "server/formula/formula_sweep.h"

#include <algorithm>
#include <cmath>

#include "server/formula/formula_operations.h"

namespace stave {
namespace {

constexpr double kSameSlope = 1e-11;  // Relative; rows on one line differ by rounding.

// a + factor b.
Line Combined(const Line& a, double factor, const Line& b) {
  const double anchor = a.slope == 0   ? b.anchor
                        : b.slope == 0 ? a.anchor
                                       : std::max(a.anchor, b.anchor);
  return {anchor, a(anchor) + factor * b(anchor), a.slope + factor * b.slope};
}

Line Scaled(double factor, const Line& line) {
  return {line.anchor, factor * line.value, factor * line.slope};
}

Line TableLine(const Table& table, size_t rows_up_to, const Line& argument) {
  const auto [x, y] = table.rows()[std::max<size_t>(rows_up_to, 1) - 1];
  return {argument.Reaches(x), y, table.Slope(rows_up_to) * argument.slope};
}

// The part of the expression that `top` needs, with `top` as its result.
Expression Below(const Expression& expression, const Node& top) {
  std::vector<int> place(expression.size(), -1);
  for (const int operand : top.inputs()) place[operand] = 0;
  for (int id = expression.size() - 1; id >= 0; --id) {
    if (place[id] < 0) continue;
    for (const int operand : expression.nodes[id].inputs()) place[operand] = 0;
  }
  Expression part = {.tables = expression.tables};
  const auto append = [&](Node node) {
    for (int& operand : node.operands) operand = operand < 0 ? -1 : place[operand];
    part.nodes.push_back(node);
    return part.size() - 1;
  };
  for (int id = 0; id < expression.size(); ++id) {
    if (place[id] >= 0) place[id] = append(expression.nodes[id]);
  }
  append(top);
  return part;
}

// The argument by whose band a node switches. For a <= b it is b - a, since 0 is in the upper band.
Expression SwitchingArgument(const Expression& expression, const Node& node) {
  const auto [a, b, c] = node.operands;
  if (b < 0 || node.op == Op::kAtan2) return Below(expression, expression.nodes[a]);
  if (node.op == Op::kLessEqual) return Below(expression, {Op::kSubtract, {b, a, -1}});
  return Below(expression, {node.op == Op::kMod ? Op::kDivide : Op::kSubtract, {a, b, -1}});
}

bool Switches(Op op) {
  return op == Op::kAbs || op == Op::kFloor || op == Op::kTable || op == Op::kMod ||
         op == Op::kMin || op == Op::kMax || op == Op::kAtan2 || op == Op::kLess ||
         op == Op::kLessEqual;
}

}  // namespace

Sweep::Sweep(const Expression& expression, int variable, double start, double stop,
             double least_size, double budget)
    : expression_(expression),
      variable_(variable),
      stop_(stop),
      least_size_(least_size),
      budget_(budget),
      pieces_(expression.size()),
      earlier_(expression.size()),
      changes_(expression.size()) {
  for (int id = 0; id < expression.size(); ++id) {
    pieces_[id] = PieceOf(id, start - Resolution(start));
  }
}

std::optional<Line> Sweep::line() const {
  if (pieces_.back().shape != Shape::kStraight) return std::nullopt;
  return pieces_.back().line;
}

double Sweep::Resolution(double at) const {
  return kRounding * std::max(std::abs(at), least_size_);
}

Sweep::Change Sweep::Advance() {
  --budget_;
  const double at = until();
  const double resolution = Resolution(at);
  const auto record = [&](int side) {
    const auto curved = [](const Piece& piece) { return piece.shape == Shape::kCurved; };
    if (std::none_of(pieces_.begin(), pieces_.end(), curved)) return;
    ValuesAt(at, limits_[side]);
    ValuesAt(side == 0 ? at - resolution : at + resolution, nearby_[side]);
  };
  record(0);
  renewed_.clear();
  for (int id = 0; id < expression_.size(); ++id) {
    changes_[id] = Change::kNone;
    if (pieces_[id].until > at + resolution) continue;
    renewed_.push_back(id);
    earlier_[id] = pieces_[id];
    pieces_[id] = PieceOf(id, at + resolution);
  }
  record(1);
  for (const int id : renewed_) changes_[id] = ChangeOf(id, at);
  return changes_.back();
}

Sweep::Piece Sweep::PieceOf(int id, double from) {
  const Node& node = expression_.nodes[id];
  Piece piece = {.shape = Shape::kStraight, .until = HUGE_VAL};
  if (node.op == Op::kVariable) {
    if (node.index != variable_) piece.shape = Shape::kForeign;
    piece.line.slope = 1;
    return piece;
  }
  if (const std::optional<Piece> known = ShortCut(node)) return *known;
  bool constant = true;
  for (const int operand : node.inputs()) {
    piece.shape = std::max(piece.shape, pieces_[operand].shape);
    piece.until = std::min(piece.until, pieces_[operand].until);
    constant = constant && pieces_[operand].is_constant();
  }
  if (piece.shape == Shape::kForeign) return piece;
  if (constant) {
    piece.line.value =
        ApplyOperation(expression_, node, [&](int in) { return pieces_[in].line.value; });
    return piece;
  }
  if (Switches(node.op)) FindBand(id, from, piece);
  const std::optional<Line> line = LineOf(node, piece.band);
  piece.shape = line ? Shape::kStraight : Shape::kCurved;
  piece.line = line.value_or(Line());
  return piece;
}

// The piece of a node whose value one operand settles.
std::optional<Sweep::Piece> Sweep::ShortCut(const Node& node) const {
  const auto [a, b, c] = node.operands;
  if (node.op == Op::kSelect && pieces_[a].shape != Shape::kForeign) {
    const bool first = !pieces_[a].is_zero();
    Piece piece = pieces_[first ? b : c];
    piece.band = first ? 0 : -1;
    piece.until = std::min(piece.until, pieces_[a].until);
    return piece;
  }
  if (node.op != Op::kMultiply && node.op != Op::kAnd && node.op != Op::kOr) return std::nullopt;
  std::optional<Piece> piece;
  for (const int operand : node.inputs()) {
    const Piece& in = pieces_[operand];
    if (!in.is_constant() || in.is_zero() == (node.op == Op::kOr)) continue;
    if (piece && piece->until >= in.until) continue;
    piece = {Shape::kStraight, {.value = in.is_zero() ? 0.0 : 1.0}, 0, in.until};
  }
  return piece;
}

void Sweep::FindBand(int id, double from, Piece& piece) {
  const Node& node = expression_.nodes[id];
  const Piece& a = pieces_[node.operands[0]];
  const Piece& b = pieces_[node.inputs().back()];
  Levels levels = {.spacing = node.op == Op::kFloor || node.op == Op::kMod ? 1.0 : 0.0};
  if (node.op == Op::kTable) levels.table = expression_.tables[node.index].get();
  Stay stay;
  if (piece.shape == Shape::kStraight &&
      (node.op != Op::kMod || (b.is_constant() && !b.is_zero()))) {
    Line argument = a.line;
    if (node.op == Op::kMod) {
      levels.spacing = std::abs(b.line.value);
      if (b.line.value < 0) argument = Scaled(-1, argument);
    } else if (node.op == Op::kLessEqual) {
      argument = Combined(b.line, -1, a.line);
    } else if (node.inputs().size() == 2 && node.op != Op::kAtan2) {
      argument = Combined(a.line, -1, b.line);
    }
    stay = argument.slope == 0 ? Stay{levels.BandOf(argument.value), HUGE_VAL}
                               : StayOf(argument, levels, from);
  } else {
    auto search = searches_.find(id);
    if (search == searches_.end()) {
      search = searches_.try_emplace(id, SwitchingArgument(expression_, node), variable_).first;
    }
    const double end = std::min(piece.until, stop_ + 2 * Resolution(stop_));
    stay = search->second.Next(levels, from, end - Resolution(end), Resolution(0), budget_);
  }
  piece.band = stay.band;
  piece.until = std::min(piece.until, stay.until);
}

// Of a node whose operands use no other variable, and are not all constant.
std::optional<Line> Sweep::LineOf(const Node& node, double band) const {
  const Piece& a = pieces_[node.operands[0]];
  const Piece& b = pieces_[node.inputs().back()];
  const auto of = [](const Piece& piece) {
    return piece.shape == Shape::kStraight ? std::optional(piece.line) : std::nullopt;
  };
  const auto truth = [](bool holds) { return Line{.value = holds ? 1.0 : 0.0}; };
  if (node.op == Op::kLess) return truth(band < 0);
  if (node.op == Op::kLessEqual) return truth(band >= 0);
  if (node.op == Op::kEqual && of(a) && of(b)) {
    const Line gap = Combined(a.line, -1, b.line);
    return truth(gap.value == 0 && gap.slope == 0);
  }
  if (node.op == Op::kEqual) return truth(node.operands[0] == node.operands[1]);
  // A function that varies is 0 at single points only.
  if (node.is_condition()) return truth(node.op == Op::kAnd || node.op == Op::kOr);
  if (std::isnan(band)) return std::nullopt;
  if (node.op == Op::kFloor) return Line{.value = band};
  if (node.op == Op::kMin || node.op == Op::kMax) {
    return of((band < 0) == (node.op == Op::kMin) ? a : b);
  }
  if (!of(a) || !of(b)) return std::nullopt;
  switch (node.op) {
    case Op::kNegate:
      return Scaled(-1, a.line);
    case Op::kAbs:
      return Scaled(band < 0 ? -1 : 1, a.line);
    case Op::kTable:
      return TableLine(*expression_.tables[node.index], static_cast<size_t>(band), a.line);
    case Op::kAdd:
      return Combined(a.line, 1, b.line);
    case Op::kSubtract:
      return Combined(a.line, -1, b.line);
    case Op::kMultiply:
      if (a.is_constant()) return Scaled(a.line.value, b.line);
      if (b.is_constant()) return Scaled(b.line.value, a.line);
      return std::nullopt;
    case Op::kDivide:
      if (!b.is_constant() || b.is_zero()) return std::nullopt;
      return Line{a.line.anchor, a.line.value / b.line.value, a.line.slope / b.line.value};
    case Op::kMod:
      if (!b.is_constant()) return Combined(a.line, -band, b.line);
      return Line{a.line.Reaches(band * b.line.value), 0, a.line.slope};
    default:
      return std::nullopt;
  }
}

void Sweep::ValuesAt(double at, std::vector<double>& values) const {
  values.resize(pieces_.size());
  for (int id = 0; id < expression_.size(); ++id) {
    const Piece& piece = pieces_[id];
    values[id] = piece.shape == Shape::kCurved
                     ? CurvedValue(expression_.nodes[id], piece.band, values)
                     : piece.line(at);
  }
}

double Sweep::CurvedValue(const Node& node, double band, const std::vector<double>& values) const {
  const auto [a, b, c] = node.operands;
  if (node.op == Op::kSelect) return values[band == 0 ? b : c];
  if (!std::isnan(band)) {
    if (node.op == Op::kMod) return values[a] - band * values[b];
    if (node.op == Op::kAtan2) return std::atan2(std::copysign(values[a], band), values[b]);
    if (node.op == Op::kTable) {
      const Line identity = {.slope = 1};
      return TableLine(*expression_.tables[node.index], static_cast<size_t>(band),
                       identity)(values[a]);
    }
  }
  return ApplyOperation(expression_, node, [&](int in) { return values[in]; });
}

Sweep::Change Sweep::ChangeOf(int id, double at) const {
  const Node& node = expression_.nodes[id];
  const std::array<const Piece*, 2> sides = {&earlier_[id], &pieces_[id]};
  const Shape shape = std::max(sides[0]->shape, sides[1]->shape);
  const bool switched = sides[0]->band != sides[1]->band;
  Change inherited = Change::kNone;
  if (node.op == Op::kSelect && pieces_[node.operands[0]].shape != Shape::kForeign) {
    inherited =
        std::max(changes_[node.operands[0]], changes_[node.operands[sides[1]->band == 0 ? 1 : 2]]);
  } else if (!sides[0]->is_zero() || !sides[1]->is_zero()) {
    for (const int operand : node.inputs()) inherited = std::max(inherited, changes_[operand]);
  }
  if (shape == Shape::kForeign) return inherited;

  std::array<double, 2> limits = {};
  double noise = 0;  // What the rounding of `at` and of the values can explain.
  for (int side = 0; side < 2; ++side) {
    const bool straight = sides[side]->shape == Shape::kStraight;
    limits[side] = straight ? sides[side]->line(at) : limits_[side][id];
    const double drift =
        straight ? sides[side]->line.slope * Resolution(at) : nearby_[side][id] - limits[side];
    noise += (std::isfinite(drift) ? 2 * std::abs(drift) : 0) + kRounding * std::abs(limits[side]);
  }
  const double gap = std::abs(limits[1] - limits[0]);
  if (gap > noise || std::isinf(gap)) return Change::kJump;
  if (shape == Shape::kStraight) {
    const double before = sides[0]->line.slope;
    const bool bends = std::abs(sides[1]->line.slope - before) > kSameSlope * std::abs(before);
    return bends ? Change::kKink : Change::kNone;
  }
  if (std::isnan(gap)) return inherited;
  const bool bends = inherited != Change::kNone || (switched && node.op != Op::kAtan2);
  return bends ? Change::kKink : Change::kNone;
}

}  // namespace stave
