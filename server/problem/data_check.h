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
#include "server/problem/scope.h"
#include "server/problem/violation.h"

namespace stave {

class DataCheck {
 public:
  // `simplices` lists where the data applies, which is somewhere. It is called at most once, and
  // not at all for numbers.
  DataCheck(int dimension, double end, std::function<std::vector<Simplex>()> simplices);

  // Each rule includes being finite.
  absl::Status Require(const KeyedFormula& datum, Rule rule);

  // For a d * d matrix by rows: symmetric and positive definite.
  absl::Status RequireDefinite(const std::string& key, std::span<const KeyedFormula> matrix);

 private:
  const BoxTree& Tree();
  absl::Status RequireTables(const Formula& formula);
  std::optional<Violation> Search(const Formula& formula, Rule rule);
  std::string Place(const Formula& formula, const Violation& violation) const;

  int dimension_;
  double end_;
  std::function<std::vector<Simplex>()> list_simplices_;
  std::vector<Simplex> simplices_;
  std::optional<BoxTree> tree_;
};

}  // namespace stave
