#include "server/problem/data_check.h"

#include <utility>

#include "server/base/status_macros.h"
#include "server/problem/messages.h"

namespace stave {
namespace {

constexpr int kBoxesPerTable = 1000;
// A zero on the boundary may come out negative by this share of the values further in.
constexpr double kRoundedZero = 1e-12;
// Two entries of a matrix that use u are compared at this u, at which no formula is special.
constexpr double kAnySolution = 293.7;

const char* Demand(Rule rule) {
  return rule == Rule::kPositive ? "must be positive" : "must not be negative";
}

}  // namespace

DataCheck::DataCheck(CompileContext& context, DomainLocator& locator,
                     std::function<std::vector<Simplex>()> simplices)
    : budget_(context.budget),
      locator_(locator),
      dimension_(locator.domain().dimension),
      whole_{0, context.end, locator.bounds().low, locator.bounds().high},
      list_simplices_(std::move(simplices)) {}

absl::Status DataCheck::Require(const KeyedFormula& datum, Rule rule) {
  const Formula& formula = datum.formula;
  if (const absl::Status covered = RequireTables(formula); !covered.ok()) {
    return BadKey(datum.key, covered.message());
  }
  if (formula.uses_solution()) return budget_.Poll();
  STAVE_RETURN_IF_ERROR(Search(formula, Rule::kFinite, [&](const Violation& bad) {
    return BadKey(datum.key, QuoteText(datum.text), " is not finite", Place(formula, bad));
  }));
  if (rule == Rule::kFinite) return absl::OkStatus();
  return Search(formula, rule, [&](const Violation& bad) {
    return BadKey(datum.key, Demand(rule), ", but is ", bad.value, Place(formula, bad));
  });
}

absl::Status DataCheck::RequireMargin(const KeyedFormula& datum, const Formula& margin,
                                      const std::string& cause) {
  return Search(margin, Rule::kNonNegative, [&](const Violation& bad) {
    return BadKey(datum.key, cause, ", but is ", datum.formula(bad.time, bad.point),
                  Place(datum.formula, bad));
  });
}

absl::Status DataCheck::RequireAtStart(const KeyedFormula& datum, Rule rule,
                                       const Formula& initial) {
  const Formula formula = datum.formula.AtTime(0).WithSolution(initial);
  const auto start = [&](const Violation& bad) {
    return absl::StrCat(Place(formula, bad), " for the initial value u = ", initial(0, bad.point));
  };
  STAVE_RETURN_IF_ERROR(Search(formula, Rule::kFinite, [&](const Violation& bad) {
    return BadKey(datum.key, QuoteText(datum.text), " is not finite", start(bad));
  }));
  if (rule == Rule::kFinite) return absl::OkStatus();
  return Search(formula, rule, [&](const Violation& bad) {
    return BadKey(datum.key, Demand(rule), ", but is ", bad.value, start(bad));
  });
}

absl::Status DataCheck::RequireSymmetric(const std::string& key,
                                         std::span<const KeyedFormula> matrix) {
  const int d = dimension_;
  const auto a = [&](int i, int j) {
    return matrix[i * d + j].formula.WithSolution(Formula(kAnySolution));
  };
  for (int i = 0; i < d; ++i) {
    for (int j = i + 1; j < d; ++j) {
      if (a(i, j) == a(j, i)) continue;
      const Formula skew = a(i, j) - a(j, i);
      const bool signs_known = !matrix[i * (d + 1)].formula.uses_solution() &&
                               !matrix[j * (d + 1)].formula.uses_solution();
      const Formula size = signs_known ? a(i, i) * a(j, j) : a(i, i) * a(i, i);
      STAVE_RETURN_IF_ERROR(Search(
          Formula(1e-18) * size - skew * skew, Rule::kNonNegative, [&](const Violation& bad) {
            return BadKey(key, "must be symmetric, but the entries [", i + 1, "][", j + 1,
                          "] and [", j + 1, "][", i + 1, "] differ", Place(skew, bad));
          }));
    }
  }
  return absl::OkStatus();
}

absl::Status DataCheck::RequireDefinite(const std::string& key,
                                        std::span<const KeyedFormula> matrix) {
  const int d = dimension_;
  bool diagonal = true;
  for (int k = 0; k < d * d; ++k) {
    const bool on_diagonal = k % (d + 1) == 0;
    STAVE_RETURN_IF_ERROR(Require(matrix[k], on_diagonal ? Rule::kPositive : Rule::kFinite));
    diagonal = diagonal && (on_diagonal || matrix[k].formula.is_zero());
  }
  if (diagonal) return absl::OkStatus();
  STAVE_RETURN_IF_ERROR(RequireSymmetric(key, matrix));
  // Sylvester's criterion.
  const auto a = [&](int i, int j) { return matrix[i * d + j].formula; };
  std::vector<Formula> minors = {a(0, 0) * a(1, 1) - a(0, 1) * a(0, 1)};
  if (d == 3) {
    minors.push_back(a(2, 2) * minors[0] + Formula(2) * a(0, 1) * a(0, 2) * a(1, 2) -
                     a(0, 0) * a(1, 2) * a(1, 2) - a(1, 1) * a(0, 2) * a(0, 2));
  }
  for (const Formula& minor : minors) {
    if (minor.uses_solution()) continue;
    STAVE_RETURN_IF_ERROR(Search(minor, Rule::kPositive, [&](const Violation& bad) {
      return BadKey(key, "must be positive definite, but is not", Place(minor, bad));
    }));
  }
  return absl::OkStatus();
}

absl::Status DataCheck::Search(const Formula& formula, Rule rule, Refusal refusal) {
  if (HoldsOver(formula, rule, whole_)) return absl::OkStatus();
  const auto excused = [&](const Violation& violation) {
    if (rule != Rule::kPositive || !IsZeroOnBoundary(formula, violation)) return false;
    degenerate_ = true;
    return true;
  };
  const Simplex anywhere = {.size = 1};
  const BoundingBox nowhere = anywhere.Bounds();
  const BoxTree single({&nowhere, 1});
  const BoxTree& tree = formula.uses_space() ? Tree() : single;
  const auto simplices =
      formula.uses_space() ? std::span<const Simplex>(simplices_) : std::span(&anywhere, 1);
  STAVE_ASSIGN_OR_RETURN(
      const std::optional<Violation> found,
      FindViolation(formula, rule, simplices, tree, whole_.stop, excused, budget_));
  return found ? refusal(*found) : absl::OkStatus();
}

bool DataCheck::IsZeroOnBoundary(const Formula& formula, const Violation& violation) {
  if (!formula.uses_space()) return false;
  const std::optional<int> cell = locator_.CellAtBoundary(violation.point);
  if (!cell) return false;
  const double inside = formula(violation.time, locator_.domain().CellSimplex(*cell).Centre());
  return inside > 0 && violation.value >= -kRoundedZero * inside;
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
  absl::Status covered = formula.CheckTables(whole_);
  if (covered.ok() || !formula.uses_space()) return covered;
  const double end = whole_.stop;
  const BoxTree& tree = Tree();
  std::vector<int> pending = {0};
  for (int visits = 0; visits < kBoxesPerTable && !pending.empty() && budget_.Poll().ok();
       ++visits) {
    const int index = pending.back();
    pending.pop_back();
    const BoxTree::Node& node = tree.node(index);
    if (formula.CheckTables({0, end, node.bounds.low, node.bounds.high}).ok()) continue;
    const Simplex& simplex = simplices_[node.item];
    const Point centre = simplex.Centre();
    STAVE_RETURN_IF_ERROR(formula.CheckTables({0, end, centre, centre}));
    for (int k = 0; k < simplex.size; ++k) {
      const Point near_corner = Between(simplex.corners[k], centre, 1e-7);
      STAVE_RETURN_IF_ERROR(formula.CheckTables({0, end, near_corner, near_corner}));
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
