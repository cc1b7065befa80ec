#include "server/problem/probe_placement.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "server/base/status_macros.h"
#include "server/problem/limits.h"

namespace stave {
namespace {

using NamedRegions = std::map<std::string, std::vector<int>>;

// The point itself, or moved onto the cell if only rounding keeps it outside.
std::optional<Point> SnapInto(const Simplex& cell, const Point& point) {
  const double depth = cell.Depth(point);
  if (depth >= -1e-13) return point;
  if (depth < -1e-7) return std::nullopt;
  const auto weights = cell.Barycentric(point);
  Point snapped = point;
  double total = 0;
  for (int k = 0; k < cell.size; ++k) {
    if (weights[k] <= 0) continue;
    total += weights[k];
    snapped = Between(snapped, cell.corners[k], weights[k] / total);
  }
  return snapped;
}

absl::Status OutsideDomain(const std::string& key, const Point& point, const Domain& domain) {
  const int d = domain.dimension;
  const Point nearest =
      std::ranges::min(domain.vertices, {}, [&](const Point& p) { return Distance(p, point); });
  const auto [low, high] = domain.Bounds();
  return BadKey(key, PointText(point, d),
                " is outside the domain, which after `scale` lies between ", PointText(low, d),
                " and ", PointText(high, d), "; the nearest vertex is ", PointText(nearest, d));
}

absl::StatusOr<Point> PlacePoint(const std::string& key, const std::vector<double>& at,
                                 const Domain& domain, const BoxTree& tree) {
  if (std::ssize(at) != domain.dimension) {
    return BadKey(key, "has ", at.size(), " coordinates, but the domain has ", domain.dimension);
  }
  if (!std::ranges::all_of(at, [](double x) { return std::isfinite(x); })) {
    return BadKey(key, "is not finite");
  }
  Point point = {};
  std::ranges::copy(at, point.begin());
  const std::vector<int> near = tree.ItemsAt(point);
  if (!near.empty()) {
    const auto depth = [&](int cell) { return domain.CellSimplex(cell).Depth(point); };
    const Simplex best = domain.CellSimplex(std::ranges::max(near, {}, depth));
    if (const std::optional<Point> inside = SnapInto(best, point)) return *inside;
  }
  return OutsideDomain(key, point, domain);
}

absl::Status ListRegionsToo(const absl::Status& error, const NamedRegions& regions) {
  if (regions.empty()) return error;
  std::vector<std::string> names;
  for (const auto& [name, cells] : regions) names.push_back(QuoteText(name));
  return absl::InvalidArgumentError(
      absl::StrCat(error.message(), "; the named regions are ", ListText(names)));
}

absl::StatusOr<std::vector<int>> PlaceMean(const std::string& key,
                                           const std::vector<std::string>& names,
                                           const Domain& domain, const NamedRegions& regions,
                                           Selector& selector) {
  std::vector<bool> chosen(domain.given_cells.size());
  for (const std::string& name : names) {
    const auto region = regions.find(name);
    const absl::StatusOr<std::vector<int>> given =
        region != regions.end() ? region->second : selector.NamedCells(key, name);
    if (!given.ok()) return ListRegionsToo(given.status(), regions);
    if (region != regions.end()) STAVE_RETURN_IF_ERROR(selector.Spend(key, given->size()));
    for (const int cell : *given) chosen[cell] = true;
  }
  std::vector<int> cells;
  for (int cell = 0; cell < std::ssize(domain.cells); ++cell) {
    if (chosen[domain.cell_origin[cell]]) cells.push_back(cell);
  }
  return cells;
}

}  // namespace

absl::StatusOr<std::vector<Probe>> PlaceProbes(const ProblemDescription& description,
                                               const Domain& domain,
                                               const NamedRegions& named_regions,
                                               Selector& selector) {
  std::optional<BoxTree> tree;
  std::vector<Probe> probes;
  for (const ProbeDescription& given : description.probes) {
    const std::string key = EntryKey("probe", probes.size());
    STAVE_RETURN_IF_ERROR(
        CheckLimit(key + ".name", given.name.size(), kMaxNameLength, "characters"));
    const double time = given.time.value_or(description.end);
    if (!(time >= 0 && time <= description.end * (1 + 1e-12))) {
      return BadKey(key + ".time", time, " is outside the run, from 0 to ", description.end);
    }
    if (given.at.empty() == given.mean.empty()) return BadKey(key, "needs either `at` or `mean`");
    Probe probe = {std::min(time, description.end)};
    if (given.at.empty()) {
      STAVE_ASSIGN_OR_RETURN(probe.cells,
                             PlaceMean(key + ".mean", given.mean, domain, named_regions, selector));
    } else {
      if (!tree) tree = domain.CellTree();
      STAVE_ASSIGN_OR_RETURN(probe.at, PlacePoint(key + ".at", given.at, domain, *tree));
    }
    probes.push_back(std::move(probe));
  }
  return probes;
}

}  // namespace stave
