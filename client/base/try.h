// Early returns for absl::Status and absl::StatusOr, as one expression.
#pragma once

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace stave::client::internal {

inline absl::Status StatusOf(const absl::Status& outcome) { return outcome; }
inline void ValueOf(const absl::Status& /*outcome*/) {}

template <typename T>
absl::Status StatusOf(const absl::StatusOr<T>& outcome) {
  return outcome.status();
}

template <typename T>
T ValueOf(absl::StatusOr<T> outcome) {
  return *std::move(outcome);
}

}  // namespace stave::client::internal

// Returns the error from the enclosing function, or else gives the value, if there is one.
#define STAVE_TRY(...)                                                              \
  __extension__({                                                                   \
    auto&& outcome_ = (__VA_ARGS__);                                                \
    if (!outcome_.ok()) return ::stave::client::internal::StatusOf(outcome_);       \
    ::stave::client::internal::ValueOf(std::forward<decltype(outcome_)>(outcome_)); \
  })
