#include "server/problem/data_check.h"

#include <utility>

#include "server/base/status_macros.h"
#include "server/problem/messages.h"

namespace stave {

DataCheck::DataCheck(int dimension, double end, std::function<std::vector<Simplex>()> simplices)
    : dimension_(dimension), end_(end), list_simplices_(std::move(simplices)) {}

absl::Status DataCheck::Require(const KeyedFormula& datum, Rule rule) {
  if (const absl::Status covered = RequireTables(datum.formula); !covered.ok()) {
    return BadKey(datum.key, covered.message());
  }
  if (const std::optional<Violation> bad = Search(datum.formula, Rule::kFinite)) {
    return BadKey(datum.key, QuoteText(datum.text), " is not finite", Place(datum.formula, *bad));
  }
  if (rule == Rule::kFinite) return absl::OkStatus();
  if (const std::optional<Violation> bad = Search(datum.formula, rule)) {
    return BadKey(datum.key, rule == Rule::kPositive ? "must be positive" : "must not be negative",
                  ", but is ", bad->value, Place(datum.formula, *bad));
  }
  return absl::OkStatus();
}

absl::Status DataCheck::RequireDefinite(const std::string& key,
                                        std::span<const KeyedFormula> matrix) {
  const int d = dimension_;
  for (int k = 0; k < d * d; ++k) {
    STAVE_RETURN_IF_ERROR(Require(matrix[k], k % (d + 1) == 0 ? Rule::kPositive : Rule::kFinite));
  }
  const auto a = [&](int i, int j) { return matrix[i * d + j].formula; };
  bool diagonal = true;
  for (int i = 0; i < d; ++i) {
    for (int j = i + 1; j < d; ++j) {
      diagonal = diagonal && a(i, j).is_zero();
      if (a(i, j) == a(j, i)) continue;
      const Formula skew = a(i, j) - a(j, i);
      const Formula margin = Formula(1e-18) * a(i, i) * a(j, j) - skew * skew;
      if (const std::optional<Violation> bad = Search(margin, Rule::kNonNegative)) {
        return BadKey(key, "must be symmetric, but the entries [", i + 1, "][", j + 1, "] and [",
                      j + 1, "][", i + 1, "] differ", Place(skew, *bad));
      }
    }
  }
  if (diagonal) return absl::OkStatus();
  // Sylvester's criterion.
  std::vector<Formula> minors = {a(0, 0) * a(1, 1) - a(0, 1) * a(0, 1)};
  if (d == 3) {
    minors.push_back(a(2, 2) * minors[0] + Formula(2) * a(0, 1) * a(0, 2) * a(1, 2) -
                     a(0, 0) * a(1, 2) * a(1, 2) - a(1, 1) * a(0, 2) * a(0, 2));
  }
  for (const Formula& minor : minors) {
    if (const std::optional<Violation> bad = Search(minor, Rule::kPositive)) {
      return BadKey(key, "must be positive definite, but is not", Place(minor, *bad));
    }
  }
  return absl::OkStatus();
}

std::optional<Violation> DataCheck::Search(const Formula& formula, Rule rule) {
  if (!formula.uses_space()) {
    const Simplex anywhere = {.size = 1};
    const BoundingBox bounds = anywhere.Bounds();
    return FindViolation(formula, rule, {&anywhere, 1}, BoxTree({&bounds, 1}), end_);
  }
  const BoxTree& tree = Tree();
  return FindViolation(formula, rule, simplices_, tree, end_);
}

const BoxTree& DataCheck::Tree() {
  if (tree_) return *tree_;
  simplices_ = list_simplices_();
  std::vector<BoundingBox> boxes;
  boxes.reserve(simplices_.size());
  for (const Simplex& simplex : simplices_) boxes.push_back(simplex.Bounds());
  return tree_.emplace(boxes);
}

// A box sticks out of its simplices, so a fault in one only says where to look further.
absl::Status DataCheck::RequireTables(const Formula& formula) {
  if (!formula.uses_space()) return formula.CheckTables({0, end_});
  const BoxTree& tree = Tree();
  std::vector<int> pending = {0};
  for (int budget = 1000; budget > 0 && !pending.empty(); --budget) {
    const int index = pending.back();
    pending.pop_back();
    const BoxTree::Node& node = tree.node(index);
    if (formula.CheckTables({0, end_, node.bounds.low, node.bounds.high}).ok()) continue;
    const Simplex& simplex = simplices_[node.item];
    const Point centre = simplex.Centre();
    STAVE_RETURN_IF_ERROR(formula.CheckTables({0, end_, centre, centre}));
    for (int k = 0; k < simplex.size; ++k) {
      const Point near_corner = Between(simplex.corners[k], centre, 1e-7);
      STAVE_RETURN_IF_ERROR(formula.CheckTables({0, end_, near_corner, near_corner}));
    }
    if (node.second_child >= 0) pending.insert(pending.end(), {node.second_child, index + 1});
  }
  return absl::OkStatus();
}

std::string DataCheck::Place(const Formula& formula, const Violation& violation) const {
  std::string place;
  if (formula.uses_space()) absl::StrAppend(&place, " at ", PointText(violation.point, dimension_));
  if (formula.uses_time()) absl::StrAppend(&place, " when t = ", violation.time);
  return place;
}

}  // namespace stave
