#include "server/problem/selection.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "absl/strings/numbers.h"
#include "server/base/status_macros.h"
#include "server/problem/limits.h"

namespace stave {
namespace {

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
  return Named(key, name, domain_.dimension);
}

absl::Status Selector::Spend(const std::string& key, size_t selected) {
  selected_ += static_cast<int64_t>(selected);
  return CheckLimit(key, selected_, kMaxSelected, "cells and facets in all selections");
}

absl::StatusOr<std::vector<int>> Selector::Select(const std::string& key,
                                                  const Selection& selection, int dimension) {
  if (selection.on.empty() && !selection.where) return BadKey(key, "needs `on` or `where`");
  STAVE_RETURN_IF_ERROR(CheckLimit(key + ".on", selection.on.size(), kMaxGroups, "groups"));
  std::vector<int> picked = selection.on.empty() ? Everything(dimension) : std::vector<int>();
  for (const std::string& name : selection.on) {
    STAVE_ASSIGN_OR_RETURN(const std::vector<int> named, Named(key + ".on", name, dimension));
    picked.insert(picked.end(), named.begin(), named.end());
  }
  MakeAscendingSet(picked);
  if (!selection.where) return picked;
  STAVE_RETURN_IF_ERROR(KeepWhere(key + ".where", *selection.where, dimension, picked));
  STAVE_RETURN_IF_ERROR(Spend(key, picked.size()));
  return picked;
}

absl::StatusOr<std::vector<int>> Selector::Named(const std::string& key, const std::string& name,
                                                 int dimension) {
  const std::vector<const Domain::Group*> groups = FindGroups(domain_, name, dimension);
  std::vector<int> picked;
  if (name == "all") {
    picked = Everything(dimension);
    if (!groups.empty() && groups[0]->members.size() < picked.size()) {
      warnings_.push_back(absl::StrCat(key, ": \"all\" means everything; for the smaller group of ",
                                       "that name, use its tag ", groups[0]->tag));
    }
  } else if (groups.empty()) {
    return NoSuchGroup(domain_, key, name, dimension);
  } else {
    for (const Domain::Group* group : groups) {
      if (group->interior > 0) {
        return BadKey(key, "the group ", QuoteText(name), " has ", group->interior,
                      " interior facets, and a condition can only hold on the boundary");
      }
      if (group->stray > 0) {
        warnings_.push_back(absl::StrCat(key, ": ", group->stray, " elements of the group ",
                                         QuoteText(name), " touch no cell and are ignored"));
      }
      picked.insert(picked.end(), group->members.begin(), group->members.end());
    }
  }
  if (picked.empty()) {
    return BadKey(key, "the group ", QuoteText(name), " selects nothing: it holds no ",
                  dimension == domain_.dimension ? "cell" : "facet", " of the mesh");
  }
  STAVE_RETURN_IF_ERROR(Spend(key, picked.size() + domain_.groups.size()));
  return picked;
}

absl::Status Selector::KeepWhere(const std::string& key, const std::string& where, int dimension,
                                 std::vector<int>& picked) {
  STAVE_ASSIGN_OR_RETURN(const KeyedFormula test, scope_.Parse(key, where));
  if (test.formula.uses_time()) return BadKey(key, "must not depend on t");
  where_work_ += std::ssize(where) * std::ssize(picked);
  STAVE_RETURN_IF_ERROR(
      CheckLimit(key, where_work_, kMaxWhereWork, "characters of `where` times cells or facets"));

  const std::vector<GivenPart>& parts = Parts(dimension);
  std::array<std::vector<double>, kMaxDimension> centres;
  for (const int part : picked) {
    for (int axis = 0; axis < kMaxDimension; ++axis)
      centres[axis].push_back(parts[part].centre[axis]);
  }
  const std::array<double, 1> start = {0};
  std::vector<double> values(picked.size());
  test.formula.Evaluate({start, {centres[0], centres[1], centres[2]}}, values);

  std::vector<int> kept;
  for (size_t k = 0; k < picked.size(); ++k) {
    if (!std::isfinite(values[k])) {
      return BadKey(key, "is not finite at ",
                    PointText(parts[picked[k]].centre, domain_.dimension));
    }
    if (values[k] != 0) kept.push_back(picked[k]);
  }
  if (kept.empty()) {
    return BadKey(key, QuoteText(where), " selects nothing. It is tested, after `scale`, at the ",
                  "centres of the ", picked.size(), " given ",
                  dimension == domain_.dimension ? "cells" : "boundary facets", ", such as ",
                  PointText(parts[picked[0]].centre, domain_.dimension),
                  "; the mesh needs a line where the selection ends");
  }
  picked = std::move(kept);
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
