#include "server/problem/contacts.h"

#include <algorithm>
#include <array>
#include <map>
#include <string>
#include <utility>

#include "server/base/status_macros.h"
#include "server/problem/data_check.h"
#include "server/problem/interfaces.h"

namespace stave {
namespace {

constexpr int64_t kBytesPerFacet = 128;

// A cell's label is the sum of these, for the regions that hold it.
constexpr int kInFirst = 1;
constexpr int kInSecond = 2;
constexpr int kInBoth = kInFirst | kInSecond;

// Labels the given cells with `kInFirst`, `kInSecond` or neither.
absl::StatusOr<std::vector<int>> LabelSides(const std::string& key,
                                            const std::vector<std::string>& between,
                                            const Domain& domain, Selector& selector) {
  if (between.size() != 2) {
    return BadKey(key, "needs two regions, as in [\"die\", \"base\"], but has ", between.size());
  }
  std::vector<int> labels(domain.given_cells.size());
  for (const int side : {0, 1}) {
    STAVE_ASSIGN_OR_RETURN(const std::vector<int> cells, selector.NamedCells(key, between[side]));
    for (const int cell : cells) labels[cell] |= side == 0 ? kInFirst : kInSecond;
  }
  const auto occurs = [&](int label) { return std::ranges::find(labels, label) != labels.end(); };
  if (!occurs(kInBoth)) return labels;
  if (occurs(kInFirst) == occurs(kInSecond)) {
    return BadKey(key, QuoteText(between[0]), " and ", QuoteText(between[1]),
                  occurs(kInFirst) ? " overlap, so it is not clear where they meet; let each end "
                                     "where the other begins"
                                   : " are the same cells; name two different regions");
  }
  std::ranges::replace(labels, kInBoth, occurs(kInFirst) ? kInSecond : kInFirst);
  return labels;
}

absl::StatusOr<std::vector<InterfaceFacet>> SharedFacets(const std::string& key,
                                                         const std::vector<std::string>& between,
                                                         const Domain& domain, Selector& selector) {
  STAVE_ASSIGN_OR_RETURN(const std::vector<int> labels, LabelSides(key, between, domain, selector));
  std::vector<InterfaceFacet> facets = FindInterfaces(domain, labels);
  std::erase_if(facets, [&](const InterfaceFacet& facet) {
    return labels[domain.cell_origin[facet.cells[0]]] != kInFirst;
  });
  const std::string names = QuoteText(between[0]) + " and " + QuoteText(between[1]);
  if (facets.empty()) {
    return BadKey(key, names, " share no facet. They must touch, and the mesh must have the same ",
                  "vertices on both sides (in Gmsh: BooleanFragments)");
  }
  if (std::ranges::any_of(facets, &InterfaceFacet::periodic)) {
    return BadKey(key, names, " also meet across the periodic sides, where a contact cannot lie; ",
                  "shift the cell so that those sides cut through one material");
  }
  return facets;
}

Simplex FacetOf(const Domain& domain, const ContactFacet& facet) {
  return domain.CellSimplex(facet.cells[0]).FacetOpposite(facet.opposite[0]);
}

}  // namespace

absl::StatusOr<ContactMap> AssignContacts(CompileContext& context, DomainLocator& locator,
                                          Selector& selector) {
  const Domain& domain = locator.domain();
  ContactMap map;
  std::vector<KeyedFormula> conductances;
  std::map<std::pair<int, int>, ContactFacet> by_cells;
  for (const ContactDescription& given : context.description.contacts) {
    const int index = static_cast<int>(map.entries.size());
    const std::string key = EntryKey("contact", index);
    STAVE_ASSIGN_OR_RETURN(const std::vector<InterfaceFacet> facets,
                           SharedFacets(key + ".between", given.between, domain, selector));
    if (!given.conductance) {
      return BadKey(key, "needs `conductance`, the flux across for each unit of the jump");
    }
    STAVE_ASSIGN_OR_RETURN(conductances.emplace_back(),
                           context.scope.Parse(key + ".conductance", *given.conductance));
    STAVE_RETURN_IF_ERROR(context.budget.Reserve(kBytesPerFacet * std::ssize(facets)));
    for (const InterfaceFacet& facet : facets) {
      by_cells[std::minmax(facet.cells[0], facet.cells[1])] = {facet.cells, facet.opposite, index};
    }
    map.entries.push_back({key, "between " + given.between[0] + " and " + given.between[1]});
  }

  std::vector<std::vector<Simplex>> simplices(conductances.size());
  for (const auto& [cells, facet] : by_cells) {
    map.facets.push_back(facet);
    simplices[facet.contact].push_back(FacetOf(domain, facet));
    ++map.entries[facet.contact].count;
    map.entries[facet.contact].measure += FacetOf(domain, facet).Measure(domain.coordinates);
  }
  for (int index = 0; index < std::ssize(conductances); ++index) {
    const KeyedFormula& conductance = conductances[index];
    map.conductances.push_back(conductance.formula);
    if (simplices[index].empty()) {
      context.warnings.push_back(map.entries[index].key +
                                 ": has no effect, because later entries replace all of it");
      continue;
    }
    DataCheck check(context, locator, [&] { return simplices[index]; });
    STAVE_RETURN_IF_ERROR(check.Require(conductance, Rule::kNonNegative));
    map.terms.push_back({Term::Kind::kContact,
                         Term::Part::kContact,
                         index,
                         {conductance.formula},
                         conductance.key});
  }
  return map;
}

}  // namespace stave
