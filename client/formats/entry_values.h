// What the sections of a problem file have in common: numbers that may be formulas of the
// parameters, and the files that keys name.
#pragma once

#include <cstdint>
#include <string>
#include <type_traits>
#include <utility>

#include "absl/status/statusor.h"
#include "client/base/errors.h"
#include "client/formats/entry.h"
#include "client/formats/problem_file.h"

namespace stave::client {

using Numbers = google::protobuf::RepeatedField<double>;
using NumberFormulas = google::protobuf::Map<int32_t, std::string>;  // By position in a list.

// Appends a number. A formula leaves a zero there, and goes to `formulas`.
inline void AddNumber(const Entry& entry, Numbers* numbers, NumberFormulas* formulas) {
  if (entry.is_formula()) (*formulas)[numbers->size()] = entry.String();
  numbers->Add(entry.is_formula() ? 0 : entry.Number());
}

inline void AddNumbers(const Entry& list, Numbers* numbers, NumberFormulas* formulas) {
  for (const Entry& item : list.List()) AddNumber(item, numbers, formulas);
}

// Parses the bytes of the file that the entry names, with a function that returns a StatusOr.
// After a fault the result is empty.
template <typename Parse>
auto Import(const Entry& entry, const FileSource& source, const Parse& parse) {
  using Parsed = std::invoke_result_t<Parse, absl::string_view>;
  const std::string name = entry.String();
  const absl::StatusOr<std::string> bytes = source(name);
  Parsed parsed = bytes.ok() ? parse(*bytes) : Parsed(bytes.status());
  if (parsed.ok()) return *std::move(parsed);
  entry.Fail((bytes.ok() ? Within(name, parsed.status()) : bytes.status()).message());
  return typename Parsed::value_type();
}

}  // namespace stave::client
