#include "server/problem/needs.h"

#include <algorithm>

#include "server/problem/messages.h"

namespace stave {
namespace {

// Null if the term is one of a linear problem at rest.
const char* NeedOf(const Term& term) {
  if (term.kind == Term::Kind::kLatent) return "melting";
  if (term.kind == Term::Kind::kAdvection) return "a moving material";
  if (term.kind == Term::Kind::kContact) return "a jump of u";
  if (term.key.ends_with(".emissivity")) return "radiation";
  if (std::ranges::any_of(term.coefficients, &Formula::uses_solution)) return "which depends on u";
  if (term.degenerate) return "which falls to zero on the boundary";
  return nullptr;
}

// Null for a value at a point, or a mean over a region or a boundary, at one time.
const char* NeedOf(const Functional& probe) {
  using Quantity = Functional::Quantity;
  using Reduction = Functional::Reduction;
  if (probe.quantity == Quantity::kFlow) return "heat through a boundary";
  if (probe.quantity == Quantity::kMaximum || probe.quantity == Quantity::kMinimum)
    return "an extreme over a region";
  if (probe.beyond_polygon) return "a point that only the curved cells hold";
  if (probe.reduction == Reduction::kReaches) return "the time at which a value is reached";
  return probe.reduction == Reduction::kAtTime ? nullptr : "a value over a span of time";
}

}  // namespace

std::optional<std::string> WhatNeedsMarching(const Problem& problem) {
  if (problem.steady) return "time.steady (a steady state)";
  if (problem.periodic) return "time.periodic (a periodic state)";
  if (problem.steady_initial) return "equation.initial (a steady state)";
  if (!problem.twins.empty()) return "domain.periodic (joined sides)";
  for (const Term& term : problem.terms) {
    if (const char* need = NeedOf(term)) return absl::StrCat(term.key, " (", need, ")");
  }
  for (size_t k = 0; k < problem.probes.size(); ++k) {
    if (const char* need = NeedOf(problem.probes[k])) {
      return absl::StrCat(EntryKey("probe", k), " (", need, ")");
    }
  }
  return std::nullopt;
}

}  // namespace stave
