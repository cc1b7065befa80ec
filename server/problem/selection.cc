#include "server/problem/selection.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "server/base/status_macros.h"
#include "server/problem/limits.h"

namespace stave {
namespace {

constexpr size_t kTestsPerPoll = 1024;

// A name goes before a tag that reads the same.
std::vector<const Domain::Group*> FindGroups(const Domain& domain, const std::string& name,
                                             int dimension) {
  std::vector<const Domain::Group*> named;
  std::vector<const Domain::Group*> tagged;
  int tag = 0;
  const bool numeric = absl::SimpleAtoi(name, &tag);
  for (const Domain::Group& group : domain.groups) {
    if (group.dimension != dimension) continue;
    if (!name.empty() && group.name == name) named.push_back(&group);
    if (numeric && group.tag == tag) tagged.push_back(&group);
  }
  return named.empty() ? tagged : named;
}

absl::Status NoSuchGroup(const Domain& domain, const std::string& key, const std::string& name,
                         int dimension) {
  const char* kind = dimension == domain.dimension ? "cells" : "facets";
  std::string cause = absl::StrCat("there is no group of ", kind, " ", QuoteText(name));
  for (int other = 0; other <= domain.dimension; ++other) {
    if (FindGroups(domain, name, other).empty()) continue;
    absl::StrAppend(&cause, " (that group has dimension ", other, ", not ", dimension, ")");
    break;
  }
  std::vector<std::string> existing;
  for (const Domain::Group& group : domain.groups) {
    if (group.dimension != dimension) continue;
    existing.push_back(group.name.empty()
                           ? absl::StrCat(group.tag)
                           : absl::StrCat(QuoteText(group.name), " (tag ", group.tag, ")"));
  }
  if (existing.empty())
    return BadKey(key, cause, "; the domain has none, so use \"all\" or `where`");
  return BadKey(key, cause, "; those that exist are ", ListText(existing));
}

}  // namespace

absl::StatusOr<std::vector<int>> Selector::Cells(const std::string& key,
                                                 const Selection& selection) {
  return Select(key, selection, domain_.dimension);
}

absl::StatusOr<std::vector<int>> Selector::Sides(const std::string& key,
                                                 const Selection& selection) {
  return Select(key, selection, domain_.dimension - 1);
}

absl::StatusOr<std::vector<int>> Selector::NamedCells(const std::string& key,
                                                      const std::string& name) {
  return EntryOrGroup(key, name, domain_.dimension);
}

absl::StatusOr<std::vector<int>> Selector::NamedSides(const std::string& key,
                                                      const std::string& name) {
  return EntryOrGroup(key, name, domain_.dimension - 1);
}

bool Selector::NamesCells(const std::string& name) const {
  return name == "all" || regions_.contains(name) ||
         !FindGroups(domain_, name, domain_.dimension).empty();
}

bool Selector::NamesSides(const std::string& name) const {
  return name == "all" || boundaries_.contains(name) ||
         !FindGroups(domain_, name, domain_.dimension - 1).empty();
}

absl::Status Selector::NameCells(const std::string& name, const std::vector<int>& cells) {
  return AddName(name, cells, regions_);
}

absl::Status Selector::NameSides(const std::string& name, const std::vector<int>& sides) {
  return AddName(name, sides, boundaries_);
}

absl::Status Selector::AddName(const std::string& name, const std::vector<int>& parts,
                               Names& names) {
  if (name.empty()) return absl::OkStatus();
  STAVE_RETURN_IF_ERROR(context_.budget.Reserve(std::ssize(parts) * int64_t{sizeof(int)}));
  std::vector<int>& named = names[name];
  named.insert(named.end(), parts.begin(), parts.end());
  MakeAscendingSet(named);
  return absl::OkStatus();
}

absl::StatusOr<std::vector<int>> Selector::EntryOrGroup(const std::string& key,
                                                        const std::string& name, int dimension) {
  const bool of_cells = dimension == domain_.dimension;
  const Names& names = of_cells ? regions_ : boundaries_;
  if (const auto entry = names.find(name); entry != names.end()) {
    if (entry->second.empty()) {
      return BadKey(key, "the boundary ", QuoteText(name), " has no facet left: later entries ",
                    "replace all of it, or it lies on the axis");
    }
    STAVE_RETURN_IF_ERROR(Count(key, entry->second.size()));
    return entry->second;
  }
  if (of_cells ? NamesCells(name) : NamesSides(name)) return Group(key, name, dimension);
  std::string message(NoSuchGroup(domain_, key, name, dimension).message());
  for (const Names* kind : {&regions_, &boundaries_}) {
    std::vector<std::string> quoted;
    for (const auto& [known, parts] : *kind) quoted.push_back(QuoteText(known));
    if (quoted.empty()) continue;
    absl::StrAppend(&message, "; the named ", kind == &regions_ ? "regions" : "boundaries", " are ",
                    ListText(quoted));
  }
  return absl::InvalidArgumentError(message);
}

absl::Status Selector::Count(const std::string& key, size_t selected) {
  STAVE_RETURN_IF_ERROR(context_.budget.Poll());
  selected_ += static_cast<int64_t>(selected);
  return CheckLimit(key, selected_, kMaxSelected, "cells and facets in all selections");
}

absl::StatusOr<std::vector<int>> Selector::Select(const std::string& key,
                                                  const Selection& selection, int dimension) {
  if (selection.on.empty() && !selection.where) return BadKey(key, "needs `on` or `where`");
  STAVE_RETURN_IF_ERROR(CheckLimit(key + ".on", selection.on.size(), kMaxGroups, "groups"));
  std::vector<int> picked = selection.on.empty() ? Everything(dimension) : std::vector<int>();
  for (const std::string& name : selection.on) {
    STAVE_ASSIGN_OR_RETURN(const std::vector<int> named, Group(key + ".on", name, dimension));
    picked.insert(picked.end(), named.begin(), named.end());
  }
  MakeAscendingSet(picked);
  if (!selection.where) return picked;
  STAVE_RETURN_IF_ERROR(KeepWhere(key + ".where", selection, dimension, picked));
  STAVE_RETURN_IF_ERROR(Count(key, picked.size()));
  return picked;
}

absl::StatusOr<std::vector<int>> Selector::Group(const std::string& key, const std::string& name,
                                                 int dimension) {
  const std::vector<const Domain::Group*> groups = FindGroups(domain_, name, dimension);
  std::vector<int> picked;
  if (name == "all") {
    picked = Everything(dimension);
    if (!groups.empty() && groups[0]->members.size() < picked.size()) {
      context_.warnings.push_back(
          absl::StrCat(key, ": \"all\" means everything; for the smaller group of ",
                       "that name, use its tag ", groups[0]->tag));
    }
  } else if (groups.empty()) {
    return NoSuchGroup(domain_, key, name, dimension);
  } else {
    for (const Domain::Group* group : groups) {
      if (group->interior > 0) {
        return BadKey(key, "the group ", QuoteText(name), " has ", group->interior,
                      " interior facets, and conditions and flows are only for the boundary");
      }
      if (group->stray > 0) {
        context_.warnings.push_back(absl::StrCat(key, ": ", group->stray, " elements of the group ",
                                                 QuoteText(name),
                                                 " touch no cell and are ignored"));
      }
      picked.insert(picked.end(), group->members.begin(), group->members.end());
    }
  }
  if (picked.empty()) {
    return BadKey(key, "the group ", QuoteText(name), " selects nothing: it holds no ",
                  dimension == domain_.dimension ? "cell" : "facet", " of the mesh");
  }
  STAVE_RETURN_IF_ERROR(Count(key, picked.size() + domain_.groups.size()));
  return picked;
}

absl::Status Selector::KeepWhere(const std::string& key, const Selection& selection, int dimension,
                                 std::vector<int>& picked) {
  const std::string where = selection.where.value_or("");
  STAVE_ASSIGN_OR_RETURN(const KeyedFormula test, context_.scope.Parse(key, where));
  if (test.formula.uses_time()) return BadKey(key, "must not depend on t");
  where_work_ += std::ssize(where) * std::ssize(picked);
  STAVE_RETURN_IF_ERROR(
      CheckLimit(key, where_work_, kMaxWhereWork, "characters of `where` times cells or facets"));

  const std::vector<GivenPart>& parts = Parts(dimension);
  // Without `on`, it picks whole facets as they were written, whatever lines others have added.
  const bool whole_facets =
      grid_ != nullptr && dimension < domain_.dimension && selection.on.empty();
  const auto centre_of = [&](int part) {
    return whole_facets ? grid_->WrittenFacetCentre(parts[part].centre) : parts[part].centre;
  };
  std::vector<int> kept;
  for (size_t first = 0; first < picked.size(); first += kTestsPerPoll) {
    STAVE_RETURN_IF_ERROR(context_.budget.Poll());
    const auto batch =
        std::span(picked).subspan(first, std::min(kTestsPerPoll, picked.size() - first));
    std::array<std::vector<double>, kMaxDimension> centres;
    for (const int part : batch) {
      const Point centre = centre_of(part);
      for (int axis = 0; axis < kMaxDimension; ++axis) centres[axis].push_back(centre[axis]);
    }
    const std::array<double, 1> start = {0};
    std::vector<double> values(batch.size());
    test.formula.Evaluate({start, {centres[0], centres[1], centres[2]}}, values);
    for (size_t k = 0; k < batch.size(); ++k) {
      if (!std::isfinite(values[k])) {
        return BadKey(key, "is not finite at ", PointText(centre_of(batch[k]), domain_.dimension));
      }
      if (values[k] != 0) kept.push_back(batch[k]);
    }
  }
  if (kept.empty()) {
    return BadKey(key, QuoteText(where), " selects nothing. It is tested, after `scale`, at the ",
                  "centres of the ", picked.size(), " given ",
                  dimension == domain_.dimension ? "cells" : "boundary facets", ", such as ",
                  PointText(centre_of(picked[0]), domain_.dimension),
                  "; the mesh needs a line where the selection ends");
  }
  if (dimension == domain_.dimension) STAVE_RETURN_IF_ERROR(WarnOfCutCells(test, picked, kept));
  picked = std::move(kept);
  return absl::OkStatus();
}

absl::Status Selector::WarnOfCutCells(const KeyedFormula& test, const std::vector<int>& tested,
                                      const std::vector<int>& picked) {
  if (!cut_cells_) cut_cells_.emplace(domain_);
  STAVE_ASSIGN_OR_RETURN(
      const std::optional<double> misplaced,
      cut_cells_->MisplacedMeasure(test.formula, tested, picked, context_.budget));
  if (!misplaced) return absl::OkStatus();
  double measure = 0;
  for (const int cell : picked) measure += domain_.given_cells[cell].measure;
  const double percent = 100 * *misplaced / measure;
  context_.warnings.push_back(absl::StrCat(
      test.key, ": it cuts through cells, which are picked whole by their centres, so ",
      percent < 0.1 ? "up to 0.1" : absl::StrFormat("about %.*f", percent < 10 ? 1 : 0, percent),
      "% of the region's measure is in doubt. The error bars do not cover that; use a mesh that ",
      "follows the region's outline"));
  return absl::OkStatus();
}

std::vector<int> Selector::Everything(int dimension) const {
  const std::vector<GivenPart>& parts = Parts(dimension);
  std::vector<int> numbers;
  for (int k = 0; k < std::ssize(parts); ++k) {
    if (parts[k].measure > 0) numbers.push_back(k);
  }
  return numbers;
}

const std::vector<GivenPart>& Selector::Parts(int dimension) const {
  return dimension == domain_.dimension ? domain_.given_cells : domain_.given_sides;
}

absl::Status CheckEntryName(const std::string& entry, const std::string& name) {
  if (name == "all") return BadKey(entry + ".name", "\"all\" already means the whole domain");
  return CheckLimit(entry + ".name", name.size(), kMaxNameLength, "characters");
}

std::string SelectionText(const Selection& selection) {
  std::string text = selection.on.empty() ? "" : "on " + ListText(selection.on);
  if (selection.where) absl::StrAppend(&text, text.empty() ? "" : " ", "where ", *selection.where);
  return text;
}

void MakeAscendingSet(std::vector<int>& numbers) {
  if (!std::ranges::is_sorted(numbers)) std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
}

}  // namespace stave
