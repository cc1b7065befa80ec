// Checks coefficients and data where they apply, and words the errors.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "server/mesh/box_tree.h"
#include "server/mesh/simplex.h"
#include "server/problem/context.h"
#include "server/problem/locator.h"
#include "server/problem/violation.h"

namespace stave {

// Of a formula that uses u, only the tables are checked, since the values of u are not known yet.
class DataCheck {
 public:
  // `simplices` lists where the data applies, which is somewhere. It is called at most once, and
  // not at all if bounds over the whole domain settle the matter.
  DataCheck(CompileContext& context, DomainLocator& locator,
            std::function<std::vector<Simplex>()> simplices);

  // Each rule includes being finite. What must be positive may fall to zero on the boundary.
  absl::Status Require(const KeyedFormula& datum, Rule rule);
  // Refuses the datum with this cause where `margin` is negative.
  absl::Status RequireMargin(const KeyedFormula& datum, const Formula& margin,
                             const std::string& cause);
  // For a datum that uses u: the rule holds at t = 0, with this initial value.
  absl::Status RequireAtStart(const KeyedFormula& datum, Rule rule, const Formula& initial);
  // For a d * d matrix by rows: symmetric and positive definite.
  absl::Status RequireDefinite(const std::string& key, std::span<const KeyedFormula> matrix);

  // Whether something that had to be positive fell to zero on the boundary.
  bool degenerate() const { return degenerate_; }

 private:
  // Words the error for a violation.
  using Refusal = absl::FunctionRef<absl::Status(const Violation&)>;

  const BoxTree& Tree();
  absl::Status RequireTables(const Formula& formula);
  absl::Status RequireSymmetric(const std::string& key, std::span<const KeyedFormula> matrix);
  absl::Status Search(const Formula& formula, Rule rule, Refusal refusal);
  bool IsZeroOnBoundary(const Formula& formula, const Violation& violation);
  std::string Place(const Formula& formula, const Violation& violation) const;

  CompileBudget& budget_;
  DomainLocator& locator_;
  int dimension_;
  Box whole_;  // The run and the domain.
  std::function<std::vector<Simplex>()> list_simplices_;
  std::vector<Simplex> simplices_;
  std::optional<BoxTree> tree_;
  bool degenerate_ = false;
};

}  // namespace stave
