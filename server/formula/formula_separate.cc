#include "server/formula/formula_separate.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "server/formula/formula_enclose.h"
#include "server/formula/formula_functions.h"

namespace stave {
namespace {

constexpr size_t kMaxProducts = 16;
constexpr int kMaxExpandedPower = 4;
constexpr double kMaxExponent = 100;  // Of each factor of a split exponential.
constexpr int kMaxSeparationWork =
    500'000;  // Nodes made or bounded; past it nothing more is split.

// scale * time * space, where the last two are nodes.
struct SeparatedTerm {
  double scale;
  int time;
  int space;
};

// A sum of terms, or nothing where there is no such form. A condition is the sum of the disjoint
// cases in which it holds, each a condition on time and one on space.
using Terms = std::optional<std::vector<SeparatedTerm>>;

class Separator {
 public:
  Separator(const Expression& expression, const Box& domain)
      : domain_(domain), result_(graph_.Import(expression)), one_(graph_.Constant(1)) {
    for (int id = 0; id <= result_; ++id) {
      const bool affordable = graph_.all().size() + bounded_ < kMaxSeparationWork;
      cases_.push_back(
          {affordable ? Cases(id, false) : Terms(), affordable ? Cases(id, true) : Terms()});
      Terms terms = affordable ? Expand(id) : Terms();
      terms_.push_back(terms || IsMixed(id) ? std::move(terms) : Whole(id));
    }
  }

  // Takes the outermost sum apart, and sorts its summands into products and the rest.
  SeparatedExpression Result() {
    Terms products = Terms::value_type();
    int rest = graph_.Constant(0);
    std::vector<double> weight(result_ + 1);
    weight[result_] = 1;
    for (int id = result_; id >= 0; --id) {
      if (weight[id] == 0) continue;
      const Node node = graph_[id];
      if (Terms more = Sum(products, Scaled(weight[id], terms_[id]))) {
        products = std::move(more);
      } else if (node.op == Op::kAdd || node.op == Op::kSubtract || node.op == Op::kNegate) {
        weight[node.operands[0]] += node.op == Op::kNegate ? -weight[id] : weight[id];
        if (node.op != Op::kNegate) {
          weight[node.operands[1]] += node.op == Op::kAdd ? weight[id] : -weight[id];
        }
      } else {
        rest = graph_.Make(Op::kAdd, Times(weight[id], id), rest);
      }
    }
    SeparatedExpression separated;
    for (const SeparatedTerm& term : *products) {
      separated.products.push_back(
          {graph_.Extract(term.time), graph_.Extract(Times(term.scale, term.space))});
    }
    separated.rest = graph_.Extract(products->empty() && !terms_[result_] ? result_ : rest);
    return separated;
  }

 private:
  bool IsMixed(int id) const {
    const Node node = graph_[id];
    return node.uses_solution() || (node.uses_time() && node.uses_space());
  }
  int Times(double scale, int id) { return graph_.Make(Op::kMultiply, graph_.Constant(scale), id); }

  // A node that is not mixed, as one term.
  Terms Whole(int id) const {
    if (const std::optional<double> value = graph_.ConstantOf(id)) {
      return *value == 0 ? Terms::value_type() : Terms::value_type{{*value, one_, one_}};
    }
    return {{graph_[id].uses_time() ? SeparatedTerm{1, id, one_} : SeparatedTerm{1, one_, id}}};
  }

  Terms Expand(int id) {
    const Node node = graph_[id];
    const auto [a, b, c] = node.operands;
    // Products are taken apart even in time or space alone, to bring their constants out.
    if (node.op == Op::kNegate) return Scaled(-1, terms_[a]);
    if (node.op == Op::kMultiply) return Combined(Op::kMultiply, terms_[a], terms_[b]);
    if (node.op == Op::kDivide && terms_[b] && terms_[b]->size() == 1) {
      return Combined(Op::kDivide, terms_[a], terms_[b]);
    }
    if (!IsMixed(id)) return std::nullopt;
    switch (node.op) {
      case Op::kAdd:
        return Sum(terms_[a], terms_[b]);
      case Op::kSubtract:
        return Sum(terms_[a], Scaled(-1, terms_[b]));
      case Op::kIntegerPower:
        return Raised(terms_[a], node.index);
      case Op::kSin:
      case Op::kCos:
        return Wave(node.op, terms_[a]);
      case Op::kSmooth:
        return node.index == kExpFunction ? Exponential(terms_[a]) : std::nullopt;
      case Op::kSelect:
        return Sum(Guarded(cases_[a][1], terms_[b]), Guarded(cases_[a][0], terms_[c]));
      default:
        return node.is_condition() ? Sum(Terms::value_type(), cases_[id][1]) : std::nullopt;
    }
  }

  // Adds a term, merging it with one that has the same factor in time or in space.
  void Absorb(SeparatedTerm term, std::vector<SeparatedTerm>& sum) {
    while (term.scale != 0) {
      auto same =
          std::find_if(sum.begin(), sum.end(), [&](auto& s) { return s.time == term.time; });
      if (same == sum.end()) {
        same = std::find_if(sum.begin(), sum.end(), [&](auto& s) { return s.space == term.space; });
      }
      if (same == sum.end()) return sum.push_back(term);
      const SeparatedTerm other = *same;
      sum.erase(same);
      if (other.time == term.time && other.space == term.space) {
        term.scale += other.scale;
        continue;
      }
      const auto factor = other.time == term.time ? &SeparatedTerm::space : &SeparatedTerm::time;
      if (std::abs(other.scale) >= std::abs(term.scale)) {
        term.*factor =
            graph_.Make(Op::kAdd, other.*factor, Times(term.scale / other.scale, term.*factor));
        term.scale = other.scale;
      } else {
        term.*factor =
            graph_.Make(Op::kAdd, Times(other.scale / term.scale, other.*factor), term.*factor);
      }
    }
  }

  Terms Sum(Terms sum, const Terms& more) {
    if (!sum || !more) return std::nullopt;
    for (const SeparatedTerm& term : *more) Absorb(term, *sum);
    const auto overflows = [](const SeparatedTerm& term) { return !std::isfinite(term.scale); };
    if (sum->size() > kMaxProducts || std::any_of(sum->begin(), sum->end(), overflows)) return {};
    return sum;
  }

  static Terms Scaled(double scale, Terms terms) {
    if (!terms) return std::nullopt;
    for (SeparatedTerm& term : *terms) term.scale *= scale;
    return terms;
  }

  // Every term of `a` with every term of `b`, factor by factor, and not yet merged.
  Terms Pairs(Op op, const Terms& a, const Terms& b) {
    if (!a || !b) return std::nullopt;
    std::vector<SeparatedTerm> pairs;
    for (const SeparatedTerm& p : *a) {
      for (const SeparatedTerm& q : *b) {
        const double scale = op == Op::kDivide ? p.scale / q.scale : p.scale * q.scale;
        if (!std::isnormal(scale)) return std::nullopt;
        pairs.push_back(
            {scale, graph_.Make(op, p.time, q.time), graph_.Make(op, p.space, q.space)});
      }
    }
    return pairs;
  }

  Terms Combined(Op op, const Terms& a, const Terms& b) {
    return Sum(Terms::value_type(), Pairs(op, a, b));
  }

  Terms Raised(const Terms& base, int exponent) {
    if (!base || (base->size() > 1 && exponent > kMaxExpandedPower)) return std::nullopt;
    Terms power = base;
    for (int k = 1; k < exponent; ++k) power = Combined(Op::kMultiply, power, base);
    return power;
  }

  // The nodes a(t) and b(x), if the terms add up to a(t) + b(x).
  std::optional<std::pair<int, int>> Addends(const Terms& terms) {
    if (!terms) return std::nullopt;
    int time = graph_.Constant(0);
    int space = time;
    for (const SeparatedTerm& term : *terms) {
      if (graph_[term.time].uses_time() && graph_[term.space].uses_space()) return std::nullopt;
      int& side = graph_[term.time].uses_time() ? time : space;
      const int product = graph_.Make(Op::kMultiply, term.time, term.space);
      side = graph_.Make(Op::kAdd, side, Times(term.scale, product));
    }
    return std::pair(time, space);
  }

  Terms Wave(Op op, const Terms& angle) {
    const auto addends = Addends(angle);
    if (!addends) return std::nullopt;
    const auto term = [&](Op in_time, Op in_space) {
      const Terms time = Whole(graph_.Make(in_time, addends->first));
      return Combined(Op::kMultiply, time, Whole(graph_.Make(in_space, addends->second)));
    };
    const Terms first = term(op, Op::kCos);
    return Sum(first,
               op == Op::kSin ? term(Op::kCos, Op::kSin) : Scaled(-1, term(Op::kSin, Op::kSin)));
  }

  Terms Exponential(const Terms& exponent) {
    const auto addends = Addends(exponent);
    if (!addends) return std::nullopt;
    const auto [time, space] = *addends;
    if (Bounds(time).high > kMaxExponent || Bounds(space).high > kMaxExponent) return std::nullopt;
    const Terms in_time = Whole(graph_.Smooth(kExpFunction, time));
    return Combined(Op::kMultiply, in_time, Whole(graph_.Smooth(kExpFunction, space)));
  }

  // The cases in which a node, as a condition, has the given truth.
  Terms Cases(int id, bool truth) {
    const Node node = graph_[id];
    const auto [a, b, c] = node.operands;
    if (!IsMixed(id)) {
      const int fails = graph_.Make(Op::kNot, id);
      return Whole(!truth ? fails : node.is_condition() ? id : graph_.Make(Op::kNot, fails));
    }
    if (node.op == Op::kNot) return cases_[a][truth ? 0 : 1];
    if (node.op != Op::kAnd && node.op != Op::kOr) return std::nullopt;
    // Either `a` settles the matter, or it leaves it to `b`.
    const int settling = node.op == Op::kOr ? 1 : 0;
    Terms cases = Pairs(Op::kAnd, cases_[a][1 - settling], cases_[b][truth ? 1 : 0]);
    if (cases && truth == (node.op == Op::kOr)) {
      const Terms& settled = cases_[a][settling];
      if (!settled) return std::nullopt;
      cases->insert(cases->end(), settled->begin(), settled->end());
    }
    return cases && cases->size() <= kMaxProducts ? cases : std::nullopt;
  }

  // The branch in the given cases, and 0 elsewhere.
  Terms Guarded(const Terms& cases, const Terms& branch) {
    if (branch && branch->empty()) return branch;
    if (!cases || !branch) return std::nullopt;
    const int zero = graph_.Constant(0);
    std::vector<SeparatedTerm> terms;
    for (const SeparatedTerm& when : *cases) {
      for (const SeparatedTerm& term : *branch) {
        const int time = graph_.Make(Op::kSelect, when.time, term.time, zero);
        const int space = graph_.Make(Op::kSelect, when.space, term.space, zero);
        // A factor escapes the guard on the other, so it has to be finite by itself.
        if (when.space != one_ && !IsFinite(time)) return std::nullopt;
        if (when.time != one_ && !IsFinite(space)) return std::nullopt;
        terms.push_back({term.scale, time, space});
      }
    }
    return Sum(Terms::value_type(), terms);
  }

  Enclosure Bounds(int id) {
    if (bounded_ > kMaxSeparationWork) return {-HUGE_VAL, HUGE_VAL};
    const Expression part = graph_.Extract(id);
    bounded_ += part.size();
    return EncloseExpression(part, domain_);
  }

  bool IsFinite(int id) {
    const Enclosure bounds = Bounds(id);
    return !bounds.undefined && std::isfinite(bounds.low) && std::isfinite(bounds.high);
  }

  Box domain_;
  ExpressionBuilder graph_;
  int result_;
  int one_;
  int bounded_ = 0;
  std::vector<Terms> terms_;                 // Per node of the original.
  std::vector<std::array<Terms, 2>> cases_;  // Per node: where it is false, and where true.
};

}  // namespace

SeparatedExpression SeparateExpression(const Expression& expression, const Box& domain) {
  return Separator(expression, domain).Result();
}

}  // namespace stave
