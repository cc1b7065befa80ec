#include "server/problem/probe_placement.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "server/base/status_macros.h"
#include "server/problem/limits.h"
#include "server/problem/probe_times.h"

namespace stave {
namespace {

using Quantity = Functional::Quantity;
using Names = std::vector<std::string>;

absl::Status OutsideDomain(const std::string& key, const Point& point, const Domain& domain) {
  const int d = domain.dimension;
  const Point nearest =
      std::ranges::min(domain.vertices, {}, [&](const Point& p) { return Distance(p, point); });
  const auto [low, high] = domain.Bounds();
  return BadKey(key, PointText(point, d),
                " is outside the domain, which after `scale` lies between ", PointText(low, d),
                " and ", PointText(high, d), "; the nearest vertex is ", PointText(nearest, d));
}

class ProbePlacer {
 public:
  ProbePlacer(CompileContext& context, DomainLocator& locator, Selector& selector,
              const ContactMap& contacts)
      : context_(context),
        locator_(locator),
        domain_(locator.domain()),
        selector_(selector),
        contacts_(contacts) {}

  absl::Status Place(const ProbeDescription& given, Functional& probe,
                     ProblemSummary::Entry& entry) {
    const std::string& key = entry.key;
    STAVE_RETURN_IF_ERROR(
        CheckLimit(key + ".name", given.name.size(), kMaxNameLength, "characters"));
    const std::array absent = {given.at.empty(),   given.mean.empty(), given.flow.empty(),
                               given.heat.empty(), given.max.empty(),  given.min.empty()};
    if (std::ranges::count(absent, false) != 1) {
      return BadKey(key, "needs exactly one of `at`, `mean`, `flow`, `heat`, `max` and `min`");
    }
    STAVE_RETURN_IF_ERROR(SetProbeTimes(key, given, context_, probe));
    STAVE_RETURN_IF_ERROR(PlaceQuantity(given, probe, entry));
    if (!given.name.empty()) entry.meaning = given.name + ", " + entry.meaning;
    if (!context_.description.steady) absl::StrAppend(&entry.meaning, ", ", ProbeTimesText(probe));
    if (given.tolerance) {
      STAVE_ASSIGN_OR_RETURN(const double tolerance,
                             context_.scope.Number(key + ".tolerance", *given.tolerance));
      if (tolerance <= 0) return BadKey(key + ".tolerance", "must be positive, but is ", tolerance);
      probe.tolerance = tolerance;
      absl::StrAppend(&entry.meaning, ", to within ", tolerance);
    }
    return context_.budget.Reserve(
        static_cast<int64_t>(sizeof(int) * (probe.cells.capacity() + 2 * probe.facets.capacity())));
  }

 private:
  absl::Status PlaceQuantity(const ProbeDescription& given, Functional& probe,
                             ProblemSummary::Entry& entry) {
    if (!given.at.empty()) return PlacePoint(given, probe, entry);
    if (!given.mean.empty()) return PlaceMean(given.mean, probe, entry);
    if (!given.flow.empty() || !given.heat.empty()) {
      const Names& names = given.flow.empty() ? given.heat : given.flow;
      probe.quantity = Quantity::kFlow;
      entry.meaning = "the flow in through " + ListText(names);
      return PickFacets(entry.key + (given.flow.empty() ? ".heat" : ".flow"), names, probe, entry);
    }
    const bool highest = !given.max.empty();
    const Names& names = highest ? given.max : given.min;
    probe.quantity = highest ? Quantity::kMaximum : Quantity::kMinimum;
    entry.meaning = (highest ? "the maximum over " : "the minimum over ") + ListText(names);
    return PickCells(entry.key + (highest ? ".max" : ".min"), names, probe, entry);
  }

  // A name that picks cells means those, and only otherwise a boundary.
  absl::Status PlaceMean(const Names& names, Functional& probe, ProblemSummary::Entry& entry) {
    const std::string key = entry.key + ".mean";
    STAVE_RETURN_IF_ERROR(CheckLimit(key, names.size(), kMaxGroups, "names"));
    const std::string* region = nullptr;
    const std::string* boundary = nullptr;
    for (const std::string& name : names) {
      STAVE_RETURN_IF_ERROR(context_.budget.Poll());
      if (selector_.NamesCells(name)) {
        region = &name;
      } else if (selector_.NamesSides(name)) {
        boundary = &name;
      }
    }
    if (region != nullptr && boundary != nullptr) {
      return BadKey(key, QuoteText(*region), " is a region and ", QuoteText(*boundary),
                    " a boundary; a mean is over one kind, so use two probes");
    }
    entry.meaning =
        absl::StrCat("the mean over ", boundary != nullptr ? "the boundary " : "", ListText(names));
    if (boundary == nullptr) return PickCells(key, names, probe, entry);
    probe.quantity = Quantity::kBoundaryMean;
    return PickFacets(key, names, probe, entry);
  }

  // Which of the given cells or sides the names stand for, apart from those on the axis.
  absl::StatusOr<std::vector<bool>> Pick(const std::string& key, const Names& names, bool cells,
                                         ProblemSummary::Entry& entry) {
    const std::vector<GivenPart>& parts = cells ? domain_.given_cells : domain_.given_sides;
    std::vector<bool> picked(parts.size());
    for (const std::string& name : names) {
      STAVE_ASSIGN_OR_RETURN(const std::vector<int> named, cells ? selector_.NamedCells(key, name)
                                                                 : selector_.NamedSides(key, name));
      for (const int part : named) {
        if (picked[part] || parts[part].measure == 0) continue;
        picked[part] = true;
        ++entry.count;
        entry.measure += parts[part].measure;
      }
    }
    if (entry.count > 0) return picked;
    return BadKey(key, "selects only the axis (radius 0), which is no boundary; for the value ",
                  "there, use `at`");
  }

  absl::Status PickCells(const std::string& key, const Names& names, Functional& probe,
                         ProblemSummary::Entry& entry) {
    STAVE_ASSIGN_OR_RETURN(const std::vector<bool> picked, Pick(key, names, true, entry));
    for (int cell = 0; cell < std::ssize(domain_.cells); ++cell) {
      if (picked[domain_.cell_origin[cell]]) probe.cells.push_back(cell);
    }
    probe.cells.shrink_to_fit();
    return absl::OkStatus();
  }

  absl::Status PickFacets(const std::string& key, const Names& names, Functional& probe,
                          ProblemSummary::Entry& entry) {
    STAVE_ASSIGN_OR_RETURN(const std::vector<bool> picked, Pick(key, names, false, entry));
    for (const Domain::Side& side : domain_.sides) {
      if (picked[side.given]) probe.facets.push_back({side.cell, side.opposite});
    }
    return absl::OkStatus();
  }

  absl::Status PlacePoint(const ProbeDescription& given, Functional& probe,
                          ProblemSummary::Entry& entry) {
    const std::string key = entry.key + ".at";
    const int d = domain_.dimension;
    if (std::ssize(given.at) != d) {
      return BadKey(key, "has ", given.at.size(), " coordinates, but the domain has ", d);
    }
    Point point = {};
    std::ranges::copy(given.at, point.begin());
    STAVE_RETURN_IF_ERROR(context_.scope.FillIn(
        given.at_formulas, [&](int k) { return EntryKey(key, k); }, std::span(point).first(d)));
    if (!std::ranges::all_of(point, [](double x) { return std::isfinite(x); })) {
      return BadKey(key, "is not finite");
    }
    std::optional<Point> place = locator_.Inside(point);
    if (!place) {
      place = locator_.OntoCurvedSide(point);
      if (!place) return OutsideDomain(key, point, domain_);
      context_.notes.push_back(absl::StrCat(
          key, ": ", PointText(point, d), " lies ", Distance(point, *place), " outside the facets ",
          "that stand for a curved side, and is moved to the nearest point, ",
          PointText(*place, d)));
    }
    probe.at = place;
    probe.beyond_polygon = !domain_.curved_edges.empty() && !locator_.InsidePolygon(*place);
    entry.meaning = "u at " + PointText(*place, d);
    return RefuseOnContact(key, *place);
  }

  absl::Status RefuseOnContact(const std::string& key, const Point& point) const {
    for (const ContactFacet& facet : contacts_.facets) {
      if (!locator_.OnFacet(facet.cells[0], facet.opposite[0], point)) continue;
      return BadKey(key, PointText(point, domain_.dimension), " lies on ",
                    contacts_.entries[facet.contact].key, ", where u jumps and has two values. ",
                    "Move it a little to one side, or ask for the `max` or `min` of a region");
    }
    return absl::OkStatus();
  }

  CompileContext& context_;
  DomainLocator& locator_;
  const Domain& domain_;
  Selector& selector_;
  const ContactMap& contacts_;
};

}  // namespace

absl::StatusOr<PlacedProbes> PlaceProbes(CompileContext& context, DomainLocator& locator,
                                         Selector& selector, const ContactMap& contacts) {
  ProbePlacer placer(context, locator, selector, contacts);
  PlacedProbes placed;
  for (const ProbeDescription& given : context.description.probes) {
    placed.entries.push_back({EntryKey("probe", placed.entries.size())});
    STAVE_RETURN_IF_ERROR(
        placer.Place(given, placed.functionals.emplace_back(), placed.entries.back()));
  }
  return placed;
}

}  // namespace stave
