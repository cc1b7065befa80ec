// What `on`, `where` and names pick: given cells or given sides, by number and in ascending order.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/problem/context.h"
#include "server/problem/cut_cells.h"
#include "server/problem/description.h"
#include "server/problem/domain.h"
#include "server/problem/grid.h"

namespace stave {

// Each function takes the key of the entry, and refuses to pick nothing.
class Selector {
 public:
  // `grid` is null for a mesh.
  Selector(CompileContext& context, const Domain& domain, const Grid* grid)
      : context_(context), domain_(domain), grid_(grid) {}

  // With both `on` and `where`, what both pick. A `where` that cuts cells draws a warning.
  absl::StatusOr<std::vector<int>> Cells(const std::string& key, const Selection& selection);
  // Sides on the axis of revolution are among these only if a group that is named holds them.
  absl::StatusOr<std::vector<int>> Sides(const std::string& key, const Selection& selection);

  // Lets a region's or a boundary entry's name stand for these too, beside any that it has.
  absl::Status NameCells(const std::string& name, const std::vector<int>& cells);
  absl::Status NameSides(const std::string& name, const std::vector<int>& sides);

  // What an entry's name, "all", or a group's name or tag stands for, tried in that order.
  absl::StatusOr<std::vector<int>> NamedCells(const std::string& key, const std::string& name);
  absl::StatusOr<std::vector<int>> NamedSides(const std::string& key, const std::string& name);
  // Whether those would know the name.
  bool NamesCells(const std::string& name) const;
  bool NamesSides(const std::string& name) const;

 private:
  using Names = std::map<std::string, std::vector<int>>;

  // Counts cells or sides against the limit on all selections together.
  absl::Status Count(const std::string& key, size_t selected);
  absl::Status AddName(const std::string& name, const std::vector<int>& parts, Names& names);
  absl::StatusOr<std::vector<int>> EntryOrGroup(const std::string& key, const std::string& name,
                                                int dimension);
  absl::StatusOr<std::vector<int>> Select(const std::string& key, const Selection& selection,
                                          int dimension);
  absl::StatusOr<std::vector<int>> Group(const std::string& key, const std::string& name,
                                         int dimension);
  absl::Status KeepWhere(const std::string& key, const Selection& selection, int dimension,
                         std::vector<int>& picked);
  absl::Status WarnOfCutCells(const KeyedFormula& test, const std::vector<int>& tested,
                              const std::vector<int>& picked);
  std::vector<int> Everything(int dimension) const;
  const std::vector<GivenPart>& Parts(int dimension) const;

  CompileContext& context_;
  const Domain& domain_;
  const Grid* grid_;
  Names regions_;
  Names boundaries_;
  std::optional<CutCells> cut_cells_;
  int64_t selected_ = 0;
  int64_t where_work_ = 0;
};

// Refuses a region's or a boundary entry's name that a probe could not use.
absl::Status CheckEntryName(const std::string& entry, const std::string& name);

// Such as "on xmin, xmax" or "where x < 1".
std::string SelectionText(const Selection& selection);

// Sorts the numbers and drops repeats.
void MakeAscendingSet(std::vector<int>& numbers);

}  // namespace stave
