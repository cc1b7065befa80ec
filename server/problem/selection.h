// What `on`, `where` and `mean` pick: given cells or given sides, by number and in ascending order.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/problem/description.h"
#include "server/problem/domain.h"
#include "server/problem/messages.h"
#include "server/problem/scope.h"

namespace stave {

// Each function takes the key of the entry, and refuses to pick nothing.
class Selector {
 public:
  Selector(const Domain& domain, const Scope& scope, Warnings& warnings)
      : domain_(domain), scope_(scope), warnings_(warnings) {}

  // With both `on` and `where`, what both pick.
  absl::StatusOr<std::vector<int>> Cells(const std::string& key, const Selection& selection);
  // Sides on the axis of revolution are among these only if a group that is named holds them.
  absl::StatusOr<std::vector<int>> Sides(const std::string& key, const Selection& selection);

  // The cells that "all", or a group's name or tag, stands for.
  absl::StatusOr<std::vector<int>> NamedCells(const std::string& key, const std::string& name);

  // Counts cells or sides against the limit on all selections together.
  absl::Status Spend(const std::string& key, size_t selected);

 private:
  absl::StatusOr<std::vector<int>> Select(const std::string& key, const Selection& selection,
                                          int dimension);
  absl::StatusOr<std::vector<int>> Named(const std::string& key, const std::string& name,
                                         int dimension);
  absl::Status KeepWhere(const std::string& key, const std::string& where, int dimension,
                         std::vector<int>& picked);
  std::vector<int> Everything(int dimension) const;
  const std::vector<GivenPart>& Parts(int dimension) const;

  const Domain& domain_;
  const Scope& scope_;
  Warnings& warnings_;
  int64_t selected_ = 0;
  int64_t where_work_ = 0;
};

// Such as "on xmin, xmax" or "where x < 1".
std::string SelectionText(const Selection& selection);

// Sorts the numbers and drops repeats.
void MakeAscendingSet(std::vector<int>& numbers);

}  // namespace stave
