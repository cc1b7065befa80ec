// Early returns for absl::Status; Abseil itself has none.
#pragma once

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

#define STAVE_RETURN_IF_ERROR(expression)                       \
  do {                                                          \
    if (absl::Status failure_ = (expression); !failure_.ok()) { \
      return failure_;                                          \
    }                                                           \
  } while (false)

#define STAVE_JOIN_INNER(a, b) a##b
#define STAVE_JOIN(a, b) STAVE_JOIN_INNER(a, b)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define STAVE_ASSIGN_OR_RETURN(target, expression)                                        \
  auto STAVE_JOIN(result_, __LINE__) = (expression);                                      \
  if (!STAVE_JOIN(result_, __LINE__).ok()) return STAVE_JOIN(result_, __LINE__).status(); \
  target = *std::move(STAVE_JOIN(result_, __LINE__))
// NOLINTEND(bugprone-macro-parentheses)
