#include "server/problem/where_lines.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "server/base/status_macros.h"
#include "server/formula/formula_expression.h"
#include "server/formula/formula_jumps.h"
#include "server/problem/limits.h"

namespace stave {
namespace {

// People write `x < 0.002 + 1e-9` to be safe from rounding at a grid line, and `x < 1e-9` to pick
// the side x = 0. A plane this close to the line, as a share of the cells there, is taken so.
constexpr double kMarginAtLine = 1e-6;
constexpr double kMarginAtSide = 1e-5;
// The operations that may be spent on one `where`: enough for a few thousand planes.
constexpr int64_t kSearchBudget = 3'000'000;
// The operations for finding which planes make a difference. Past that, all of them count.
constexpr double kTestBudget = 1e8;

using AxisLines = std::vector<std::vector<double>>;

struct WhereEntry {
  std::string key;
  Formula test;
  std::vector<int> sides;  // Numbered xmin, xmax, ymin, ...; empty for a region.
  AxisLines planes;
};

std::vector<int> SidesNamed(const std::vector<std::string>& names, int dimension) {
  std::vector<int> sides;
  for (int side = 0; side < 2 * dimension; ++side) {
    const auto means_side = [&](const std::string& name) {
      int tag = 0;
      return name == "all" || name == Grid::SideName(side) ||
             (absl::SimpleAtoi(name, &tag) && tag == side + 1);
    };
    if (std::ranges::any_of(names, means_side)) sides.push_back(side);
  }
  return sides;
}

// The test itself, and what it hides in the form max(f(x), g(y)) < c: f(x) < c and g(y) < c.
std::vector<Expression> SeparateComparisons(const Formula& test, int64_t& budget) {
  std::vector<Expression> parts = {test.expression()};
  ExpressionBuilder graph;
  const int result = graph.Import(test.expression());
  const auto is_extreme = [&](int id) {
    return graph[id].op == Op::kMin || graph[id].op == Op::kMax;
  };
  for (int id = 0; id <= result && budget >= 0; ++id) {
    if (graph[id].op != Op::kLess && graph[id].op != Op::kLessEqual) continue;
    int varying = graph[id].operands[0];
    int bound = graph[id].operands[1];
    if (graph[varying].uses == 0) std::swap(varying, bound);
    if (graph[bound].uses != 0 || !is_extreme(varying)) continue;
    std::set<int> pending = {varying};
    while (!pending.empty() && (budget -= result) >= 0) {
      const int part = pending.extract(std::prev(pending.end())).value();
      if (is_extreme(part)) {
        pending.insert({graph[part].operands[0], graph[part].operands[1]});
      } else {
        parts.push_back(graph.Extract(graph.Make(Op::kLess, part, bound)));
      }
    }
  }
  return parts;
}

// The ascending places on each axis at which the test may change. None if there are very many.
AxisLines CandidatePlanes(const Formula& test, const AxisLines& lines) {
  int64_t budget = kSearchBudget;
  AxisLines planes(lines.size());
  for (const Expression& part : SeparateComparisons(test, budget)) {
    for (int axis = 0; axis < std::ssize(lines); ++axis) {
      FindJumps(part, axis, lines[axis].front(), lines[axis].back(), budget, planes[axis]);
    }
  }
  if (budget < 0) return AxisLines(lines.size());
  for (std::vector<double>& places : planes) std::ranges::sort(places);
  return planes;
}

// Whether the place is only a margin beside a line. `others` are the places of all entries: two
// different ones beside a line enclose a thin layer, which is meant.
bool IsMargin(const WhereEntry& entry, int axis, double place, const std::vector<double>& lines,
              const std::vector<double>& others) {
  const auto above = std::ranges::upper_bound(lines, place);
  const auto line = place - *(above - 1) < *above - place ? above - 1 : above;
  const bool first = line == lines.begin();
  if (first || line + 1 == lines.end()) {
    return std::ranges::count(entry.sides, 2 * axis + (first ? 0 : 1)) > 0 &&
           std::abs(place - *line) <= kMarginAtSide * (*above - *(above - 1));
  }
  const double margin = kMarginAtLine * std::min(*line - *(line - 1), *(line + 1) - *line);
  if (std::abs(place - *line) > margin) return false;
  const double lowest = *std::ranges::lower_bound(others, *line - 2 * margin);
  const double highest = *(std::ranges::upper_bound(others, *line + 2 * margin) - 1);
  return highest - lowest <= 1e-3 * std::abs(place - *line);
}

// Whether the test differs between two boxes, or two facets of the entry's sides, that meet at the
// line `index` of the axis.
bool ChangesAcross(const WhereEntry& entry, const AxisLines& lines, int axis, size_t index) {
  std::array<std::vector<double>, kMaxDimension> centres = {{{0}, {0}, {0}}};
  for (int other = 0; other < std::ssize(lines); ++other) {
    if (other == axis) continue;
    centres[other].clear();
    for (size_t k = 1; k < lines[other].size(); ++k) {
      centres[other].push_back((lines[other][k - 1] + lines[other][k]) / 2);
    }
  }
  const auto changes = [&](const std::array<std::vector<double>, kMaxDimension>& at) {
    for (size_t k = 0; k < at[0].size() * at[1].size() * at[2].size(); ++k) {
      Point below = {at[0][k % at[0].size()], at[1][k / at[0].size() % at[1].size()],
                     at[2][k / at[0].size() / at[1].size()]};
      Point above = below;
      below[axis] = (lines[axis][index - 1] + lines[axis][index]) / 2;
      above[axis] = (lines[axis][index] + lines[axis][index + 1]) / 2;
      if ((entry.test(0, below) != 0) != (entry.test(0, above) != 0)) return true;
    }
    return false;
  };
  if (entry.sides.empty()) return changes(centres);
  return std::ranges::any_of(entry.sides, [&](int side) {
    if (side / 2 == axis) return false;
    auto on_side = centres;
    on_side[side / 2] = {side % 2 == 0 ? lines[side / 2].front() : lines[side / 2].back()};
    return changes(on_side);
  });
}

absl::StatusOr<std::vector<WhereEntry>> ListEntries(CompileContext& context,
                                                    const AxisLines& lines) {
  std::vector<WhereEntry> entries;
  const auto add = [&](const std::string& entry, const std::string& text, std::vector<int> sides) {
    const absl::StatusOr<KeyedFormula> where = context.scope.Parse(entry + ".where", text);
    if (!where.ok())
      return absl::IsInvalidArgument(where.status()) ? absl::OkStatus() : where.status();
    if (where->formula.uses_time()) return absl::OkStatus();
    entries.push_back(
        {where->key, where->formula, std::move(sides), CandidatePlanes(where->formula, lines)});
    return absl::OkStatus();
  };
  const ProblemDescription& description = context.description;
  for (size_t k = 0; k < description.regions.size(); ++k) {
    const FormulaText& where = description.regions[k].selection.where;
    if (where) STAVE_RETURN_IF_ERROR(add(EntryKey("region", k), *where, {}));
  }
  for (size_t k = 0; k < description.boundaries.size(); ++k) {
    const auto& [on, where] = description.boundaries[k].selection;
    std::vector<int> sides = SidesNamed(on, static_cast<int>(lines.size()));
    if (where && !sides.empty()) {
      STAVE_RETURN_IF_ERROR(add(EntryKey("boundary", k), *where, std::move(sides)));
    }
  }
  return entries;
}

// Those of the entry's planes that are no line yet, no margin, and make a difference.
absl::StatusOr<AxisLines> NeededPlanes(const WhereEntry& entry, const AxisLines& written,
                                       const AxisLines& all_planes, CompileBudget& budget) {
  AxisLines planes(written.size());
  AxisLines lines = written;
  double boxes = 1;
  for (int axis = 0; axis < std::ssize(lines); ++axis) {
    for (size_t k = 1; k < written[axis].size(); ++k) {
      for (const double place :
           CutsBetween(entry.planes[axis], written[axis][k - 1], written[axis][k])) {
        if (IsMargin(entry, axis, place, written[axis], all_planes[axis])) continue;
        planes[axis].push_back(place);
        lines[axis].push_back(place);
      }
    }
    std::ranges::sort(lines[axis]);
    boxes *= static_cast<double>(lines[axis].size() - 1);
  }
  if (boxes * entry.test.expression().size() > kTestBudget) return planes;
  AxisLines needed(written.size());
  for (int axis = 0; axis < std::ssize(lines); ++axis) {
    for (const double place : planes[axis]) {
      STAVE_RETURN_IF_ERROR(budget.Poll());
      const size_t index = std::ranges::lower_bound(lines[axis], place) - lines[axis].begin();
      if (ChangesAcross(entry, lines, axis, index)) needed[axis].push_back(place);
    }
  }
  return needed;
}

std::string PlanesText(const AxisLines& planes) {
  std::vector<std::string> places;
  for (int axis = 0; axis < std::ssize(planes); ++axis) {
    for (const double place : planes[axis]) {
      places.push_back(absl::StrCat(AxisName(axis), " = ", place));
    }
  }
  return ListText(places);
}

}  // namespace

absl::Status AddWhereLines(CompileContext& context, Grid& grid) {
  const AxisLines written = grid.lines();
  STAVE_ASSIGN_OR_RETURN(const std::vector<WhereEntry> entries, ListEntries(context, written));
  AxisLines all_planes(written.size());
  for (size_t axis = 0; axis < written.size(); ++axis) {
    for (const WhereEntry& entry : entries) {
      all_planes[axis].insert(all_planes[axis].end(), entry.planes[axis].begin(),
                              entry.planes[axis].end());
    }
    std::ranges::sort(all_planes[axis]);
  }
  for (const WhereEntry& entry : entries) {
    STAVE_ASSIGN_OR_RETURN(const AxisLines planes,
                           NeededPlanes(entry, written, all_planes, context.budget));
    const std::string places = PlanesText(planes);
    if (places.empty()) continue;
    if (grid.AddGivenLines(planes)) {
      context.notes.push_back(absl::StrCat(entry.key, ": the grid gets a line at ", places));
    } else {
      context.warnings.push_back(absl::StrCat(
          entry.key, ": the grid lines that it needs would add more than ", kMaxWhereVertices,
          " vertices, so it picks whole cells or facets by their centres; write the lines into ",
          "[domain]"));
    }
  }
  return absl::OkStatus();
}

}  // namespace stave
