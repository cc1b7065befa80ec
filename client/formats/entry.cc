#include "client/formats/entry.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "client/base/errors.h"
#include "client/base/text.h"

namespace stave::client {
namespace {

using EntryKind = TomlNode::Kind;

std::string Describe(const TomlNode& node) {
  switch (node.kind) {
    case EntryKind::kTable:
      return "a table";
    case EntryKind::kArray:
      return "a list";
    case EntryKind::kNumber:
      return ExactNumber(node.number);
    case EntryKind::kString:
      return Quoted(node.text);
    case EntryKind::kBoolean:
      return node.number != 0 ? "true" : "false";
    case EntryKind::kDate:
      break;
  }
  return "a date or a time of day";
}

}  // namespace

std::string PlaceInFile(const std::string& file, int line) {
  return line > 0 ? absl::StrCat(file, ":", line) : file + " (--set)";
}

bool Entry::is_formula() const {
  double value = 0;
  return is(EntryKind::kString) && !absl::SimpleAtod(node_->text, &value);
}

void Entry::Fail(absl::string_view cause) const {
  if (!reading_->status.ok()) return;
  reading_->status =
      key_.empty() ? BadInput(reading_->file, ": ", cause)
                   : BadInput(PlaceInFile(reading_->file, node_->line), ": ", key_, ": ", cause);
}

bool Entry::Expect(EntryKind kind, absl::string_view wanted) const {
  if (!is(kind)) Fail(absl::StrCat("must be ", wanted, ", but is ", Describe(*node_)));
  return is(kind);
}

double Entry::Number() const {
  double value = node_->number;
  const bool quoted = is(EntryKind::kString) && absl::SimpleAtod(node_->text, &value);
  if (!quoted && !Expect(EntryKind::kNumber, "a number")) return 0;
  if (std::isfinite(value)) return value;
  Fail(absl::StrCat("must be finite, but is ", Describe(*node_)));
  return 0;
}

int64_t Entry::Whole(int64_t largest) const {
  const double value = Number();
  if (value != std::floor(value)) {
    Fail(absl::StrCat("must be a whole number, but is ", Describe(*node_)));
  } else if (std::abs(value) > static_cast<double>(largest)) {
    Fail(absl::StrCat(Describe(*node_), " is beyond the limit of ", largest));
  } else {
    return static_cast<int64_t>(value);
  }
  return 0;
}

int Entry::Int() const { return static_cast<int>(Whole(std::numeric_limits<int>::max())); }

bool Entry::Boolean() const {
  return Expect(EntryKind::kBoolean, "true or false") && node_->number != 0;
}

std::string Entry::String() const {
  Expect(EntryKind::kString, "text in quotes");
  if (absl::StrContains(node_->text, kUnknownCharacter)) {
    Fail(Quoted(node_->text) + " has a character that is not UTF-8; save the file as UTF-8");
  }
  return node_->text;
}

std::string Entry::Formula() const {
  if (is(EntryKind::kString)) return String();
  return Expect(EntryKind::kNumber, "a number or a formula in quotes") ? ExactNumber(Number()) : "";
}

int Entry::Choice(const std::vector<std::string>& words) const {
  const std::string word = String();
  const auto found = std::ranges::find(words, word);
  if (found != words.end()) return static_cast<int>(found - words.begin());
  Fail(absl::StrCat("unknown choice ", Quoted(word), "; ", Suggest(word, words)));
  return 0;
}

std::vector<Entry> Entry::Items() const {
  std::vector<Entry> items;
  items.reserve(node_->items.size());
  for (const TomlNode& item : node_->items) {
    items.emplace_back(item, absl::StrCat(key_, "[", items.size() + 1, "]"), *reading_);
  }
  return items;
}

std::vector<Entry> Entry::List() const {
  if (!is(EntryKind::kArray)) return {*this};
  if (node_->items.empty()) Fail("is an empty list");
  return Items();
}

std::vector<Entry> Entry::Tables() const {
  const std::string wanted = absl::StrCat("written as [[", key_, "]], with double brackets");
  return Expect(EntryKind::kArray, wanted) ? Items() : std::vector<Entry>();
}

std::vector<Entry> Entry::Keys() const {
  std::vector<Entry> keys;
  if (!Expect(EntryKind::kTable, "a table of keys, under a header in single brackets")) return keys;
  if (!key_.empty()) reading_->lines[key_] = node_->line;
  for (const TomlNode& item : node_->items) {
    const std::string key = absl::StrCat(key_, key_.empty() ? "" : ".", item.name);
    reading_->lines[key] = item.line;
    keys.emplace_back(item, key, *reading_);
  }
  return keys;
}

void Entry::Read(const Readers& readers) const {
  std::vector<std::string> known;
  for (const auto& [key, reader] : readers) known.push_back(key);
  for (const Entry& entry : Keys()) {
    const auto found = std::ranges::find(known, entry.name());
    if (!reading_->status.ok()) return;
    if (found == known.end()) {
      entry.Fail("unknown key; " + Suggest(entry.name(), known));
    } else {
      readers[found - known.begin()].second(entry);
    }
  }
}

}  // namespace stave::client
