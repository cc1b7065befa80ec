#include "server/formula/formula_range.h"

#include <limits>
#include <numbers>

#include "server/formula/formula_functions.h"
#include "server/formula/formula_operations.h"

namespace stave {
namespace {

constexpr double kUnbounded = std::numeric_limits<double>::infinity();
constexpr double kHalfTurn = std::numbers::pi;
constexpr Range kAnyNumber = {-kUnbounded, kUnbounded, kUnbounded, true, false};
constexpr Range kMaybeNoNumber = {-kUnbounded, kUnbounded, kUnbounded, true, true};

constexpr int kModestDegree = 8;
constexpr double kWaveScale = 2;   // The span of a tame sine's argument.
constexpr double kGrowthSpan = 3;  // The span of the logarithm of a tame power.

// A product in which zero beats infinity.
double Times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

Range Exactly(double value) {
  return std::isnan(value) ? kMaybeNoNumber : Range{value, value, 0, false, false};
}

// The range of a function of `a` and `b`. It inherits their jumps, and their lack of a value.
Range Derived(double low, double high, double rough, const Range& a, const Range& b) {
  if (std::isnan(low) || std::isnan(high)) return kMaybeNoNumber;
  Range range = {low, high, 0, (a.jumps || b.jumps) && low != high, a.undefined || b.undefined};
  range.rough = rough < range.width() ? rough : range.width();
  return range;
}

Range Derived(double low, double high, double rough, const Range& a) {
  return Derived(low, high, rough, a, a);
}

Range Jumping(Range range) {
  range.rough = range.width();
  range.jumps = range.low != range.high;
  return range;
}

Range UndefinedIf(bool undefined, Range range) {
  range.undefined = range.undefined || undefined;
  return range;
}

Range NegatedRange(const Range& a) { return {-a.high, -a.low, a.rough, a.jumps, a.undefined}; }

Range SumRange(const Range& a, const Range& b) {
  return UndefinedIf(!a.bounded() && !b.bounded(),
                     Derived(a.low + b.low, a.high + b.high, a.rough + b.rough, a, b));
}

Range ProductRange(const Range& a, const Range& b) {
  const auto [low, high] = std::minmax(
      {Times(a.low, b.low), Times(a.low, b.high), Times(a.high, b.low), Times(a.high, b.high)});
  const double rough = Times(a.rough, b.magnitude()) + Times(b.rough, a.magnitude());
  return UndefinedIf((!a.bounded() && b.contains(0)) || (!b.bounded() && a.contains(0)),
                     Derived(low, high, rough, a, b));
}

Range QuotientRange(const Range& a, const Range& b) {
  const bool undefined = (a.contains(0) && b.contains(0)) || (!a.bounded() && !b.bounded());
  if (b.low < 0 && b.high <= 0) return QuotientRange(NegatedRange(a), NegatedRange(b));
  if (b.low < 0 || b.high == 0) {
    return UndefinedIf(undefined || a.undefined || b.undefined, kAnyNumber);
  }
  const double least = std::abs(b.low);  // Not -0.
  const double low = a.low / (a.low < 0 ? least : b.high);
  const double high = a.high / (a.high > 0 ? least : b.high);
  const bool tame = b.high <= 2 * least;
  const double of_inverse = tame ? b.rough / least / least : 1 / least - 1 / b.high;
  const double rough = Times(a.rough, 1 / least) + Times(of_inverse, a.magnitude());
  return UndefinedIf(undefined, Derived(low, high, rough, a, b));
}

Range AbsRange(const Range& a) {
  if (a.low >= 0) return a;
  if (a.high <= 0) return NegatedRange(a);
  return Derived(0, a.magnitude(), a.rough + 2 * std::min(-a.low, a.high), a);
}

Range MaxRange(const Range& a, const Range& b) {
  if (a.low >= b.high) return UndefinedIf(b.undefined, a);
  if (b.low >= a.high) return UndefinedIf(a.undefined, b);
  const double rough = std::min(a.rough + (b.high - a.low), b.rough + (a.high - b.low));
  return Derived(std::max(a.low, b.low), std::max(a.high, b.high), rough, a, b);
}

Range MinRange(const Range& a, const Range& b) {
  return NegatedRange(MaxRange(NegatedRange(a), NegatedRange(b)));
}

Range FloorRange(const Range& a) {
  return Jumping(Derived(std::floor(a.low), std::floor(a.high), 0, a));
}

Range ModRange(const Range& a, const Range& b) {
  const Range whole = Derived(std::min(b.low, 0.0), std::max(b.high, 0.0), 0, a, b);
  const Range turns = FloorRange(QuotientRange(a, b));
  if (!turns.is_point() || !turns.bounded()) {
    return UndefinedIf(!turns.bounded() || !b.bounded(), Jumping(whole));
  }
  const Range rest = SumRange(a, NegatedRange(ProductRange(b, turns)));
  return Derived(std::clamp(rest.low, whole.low, whole.high),
                 std::clamp(rest.high, whole.low, whole.high), rest.rough, rest);
}

// Whether `a` holds a point of the form phase + k period.
bool HoldsPhase(const Range& a, double phase, double period) {
  return std::ceil((a.low - phase) / period) <= (a.high - phase) / period;
}

// Of sin or cos, which has a crest at `crest`.
Range WaveRange(double (*wave)(double), double crest, const Range& a) {
  const double rough = a.width() <= kWaveScale ? a.rough : kUnbounded;
  if (!(a.magnitude() < 1e12)) return UndefinedIf(!a.bounded(), Derived(-1, 1, rough, a));
  const auto [low, high] = std::minmax({wave(a.low), wave(a.high)});
  return Derived(HoldsPhase(a, crest + kHalfTurn, 2 * kHalfTurn) ? -1 : low,
                 HoldsPhase(a, crest, 2 * kHalfTurn) ? 1 : high, rough, a);
}

Range SmoothRange(int index, const Range& a) {
  const SmoothFunction& f = SmoothFunctions()[index];
  if (a.high < f.from || a.low > f.to) return kMaybeNoNumber;
  if (index == kTanFunction &&
      (!(a.magnitude() < 1e12) || HoldsPhase(a, kHalfTurn / 2, kHalfTurn))) {
    return UndefinedIf(a.undefined || !a.bounded(), kAnyNumber);
  }
  const double from = std::max(a.low, f.from);
  const double to = std::min(a.high, f.to);
  const auto extremes = [&](double (*g)(double)) {
    const double left = g(from);
    return std::minmax({left, g(to), from < 0 && to > 0 ? g(0) : left});
  };
  const auto [low, high] = extremes(f.value);
  double rough = kUnbounded;
  if (a.width() <= extremes(f.scale).first) {
    rough = a.rough == 0 ? 0 : a.rough * extremes(f.slope).second;
  }
  return UndefinedIf(a.low < f.from || a.high > f.to, Derived(low, high, rough, a));
}

// Of a^exponent, which `power` computes. A `modest` power is tame whatever the range of `a`.
template <typename Power>
Range FixedPowerRange(Range a, double exponent, bool modest, const Power& power) {
  if (exponent != std::floor(exponent) && a.low < 0) {
    if (a.high < 0) return kMaybeNoNumber;
    a.low = 0;
    a.undefined = true;
  }
  if (exponent < 0 && a.low < 0 && a.high >= 0) return UndefinedIf(a.undefined, kAnyNumber);
  const double least = AbsRange(a).low;
  const double most = a.magnitude();
  const double left = power(a.low + 0.0);
  const auto [low, high] = std::minmax({left, power(a.high), least == 0 ? power(0) : left});
  const bool tame =
      modest || (most <= 2 * least && std::abs(exponent) * std::log(most / least) <= kGrowthSpan);
  if (!tame || a.rough == 0) return Derived(low, high, tame ? 0 : kUnbounded, a);
  const double slope = std::abs(exponent) * math::Power(exponent > 1 ? most : least, exponent - 1);
  return Derived(low, high, a.rough * slope, a);
}

Range PowerRange(const Range& a, const Range& b) {
  if (b.is_point() && b.bounded()) {
    return FixedPowerRange(a, b.low, false, [&](double base) { return math::Power(base, b.low); });
  }
  const Range size = AbsRange(a);
  const auto [low, high] =
      std::minmax({math::Power(size.low, b.low), math::Power(size.low, b.high),
                   math::Power(size.high, b.low), math::Power(size.high, b.high)});
  if (a.low < 0) return UndefinedIf(true, Jumping(Derived(-high, high, 0, a)));
  const Range logarithm = ProductRange(b, SmoothRange(kLogFunction, a));
  return Derived(low, high, SmoothRange(kExpFunction, logarithm).rough, a, b);
}

Range Atan2Range(const Range& y, const Range& x) {
  if (x.low <= 0 && y.contains(0) && (y.low < 0 || x.high >= 0)) {  // The origin, or the cut.
    return Jumping(Derived(y.low < 0 ? -kHalfTurn : 0, kHalfTurn, 0, y, x));
  }
  const auto angle = [](double up, double across) { return std::atan2(up + 0.0, across + 0.0); };
  const auto [low, high] = std::minmax(
      {angle(y.low, x.low), angle(y.low, x.high), angle(y.high, x.low), angle(y.high, x.high)});
  const double distance = std::hypot(AbsRange(x).low, AbsRange(y).low);
  const bool tame = std::max(x.width(), y.width()) <= distance;
  return Derived(low, high, tame ? (x.rough + y.rough) / distance : kUnbounded, y, x);
}

Range TableRange(const Table& table, const Range& a) {
  const Table::Bounds bounds = table.Over(a.low, a.high);
  Range range =
      Derived(bounds.low, bounds.high, bounds.bend + Times(std::abs(bounds.slope), a.rough), a);
  range.jumps = range.jumps || bounds.jumps;
  return range;
}

Range TruthRange(bool surely_true, bool surely_false) {
  return surely_true ? Exactly(1) : surely_false ? Exactly(0) : Range{0, 1, 1, true, false};
}

Range ConditionRange(Op op, const Range& a, const Range& b) {
  const bool defined = !a.undefined && !b.undefined;  // A comparison with NaN is false.
  switch (op) {
    case Op::kLess:
      return TruthRange(defined && a.high < b.low, a.low >= b.high);
    case Op::kLessEqual:
      return TruthRange(defined && a.high <= b.low, a.low > b.high);
    case Op::kEqual:
      return TruthRange(false, a.high < b.low || a.low > b.high);
    case Op::kAnd:
      return TruthRange(a.surely_true() && b.surely_true(), a.surely_false() || b.surely_false());
    case Op::kOr:
      return TruthRange(a.surely_true() || b.surely_true(), a.surely_false() && b.surely_false());
    default:
      return TruthRange(a.surely_false(), a.surely_true());
  }
}

}  // namespace

Range EitherRange(const Range& b, const Range& c) {
  return Jumping(Derived(std::min(b.low, c.low), std::max(b.high, c.high), 0, b, c));
}

Range RangeOf(const Expression& expression, const Node& node, std::span<const Range> ranges) {
  if (node.op == Op::kConstant) return Exactly(node.value);
  const std::span<const int> inputs = node.inputs();
  if (std::all_of(inputs.begin(), inputs.end(), [&](int id) { return ranges[id].is_point(); })) {
    return Exactly(ApplyOperation(expression, node, [&](int id) { return ranges[id].low; }));
  }
  const Range& a = ranges[inputs.front()];
  const Range& b = ranges[inputs[inputs.size() > 1 ? 1 : 0]];
  switch (node.op) {
    case Op::kNegate:
      return NegatedRange(a);
    case Op::kAbs:
      return AbsRange(a);
    case Op::kFloor:
      return FloorRange(a);
    case Op::kSin:
      return WaveRange(math::Sin, kHalfTurn / 2, a);
    case Op::kCos:
      return WaveRange(math::Cos, 0, a);
    case Op::kFiniteOrZero:
      if (a.bounded() && !a.undefined) return a;
      return Jumping({std::min(a.low, 0.0), std::max(a.high, 0.0), 0, true, false});
    case Op::kSmooth:
      return SmoothRange(node.index, a);
    case Op::kTable:
      return TableRange(*expression.tables[node.index], a);
    case Op::kIntegerPower:
      return FixedPowerRange(a, node.index, node.index == 2 || node.degree <= kModestDegree,
                             [&](double base) { return math::IntegerPower(base, node.index); });
    case Op::kAdd:
      return SumRange(a, b);
    case Op::kSubtract:
      return SumRange(a, NegatedRange(b));
    case Op::kMultiply:
      return ProductRange(a, b);
    case Op::kDivide:
      return QuotientRange(a, b);
    case Op::kPower:
      return PowerRange(a, b);
    case Op::kMod:
      return ModRange(a, b);
    case Op::kMin:
      return MinRange(a, b);
    case Op::kMax:
      return MaxRange(a, b);
    case Op::kAtan2:
      return Atan2Range(a, b);
    case Op::kSelect:
      if (a.surely_true()) return b;
      return a.surely_false() ? ranges[inputs[2]] : EitherRange(b, ranges[inputs[2]]);
    default:
      return ConditionRange(node.op, a, b);
  }
}

}  // namespace stave
