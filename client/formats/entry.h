// A value of a problem file, with its key, read as the type that the key calls for. A fault is
// recorded, the first one counts, and reading goes on with a neutral value.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "client/formats/toml_tree.h"

namespace stave::client {

// What the entries of one file share.
struct Reading {
  std::string file;
  absl::Status status;
  std::map<std::string, int> lines;  // Of the keys that were read; 0 for one from --set.
};

// "FILE:LINE", or "FILE (--set)" for line 0.
std::string PlaceInFile(const std::string& file, int line);

class Entry {
 public:
  using Readers = std::vector<std::pair<std::string, std::function<void(const Entry&)>>>;

  Entry(const TomlNode& node, std::string key, Reading& reading)
      : node_(&node), key_(std::move(key)), reading_(&reading) {}

  const std::string& name() const { return node_->name; }
  bool is(TomlNode::Kind kind) const { return node_->kind == kind; }
  bool has(absl::string_view key) const { return node_->Find(key) != nullptr; }
  // Whether it is text that is not just a number in quotes.
  bool is_formula() const;
  void Fail(absl::string_view cause) const;

  double Number() const;  // Finite.
  int64_t Whole(int64_t largest) const;
  int Int() const;
  bool Boolean() const;
  std::string String() const;
  std::string Formula() const;                              // A string or a number.
  int Choice(const std::vector<std::string>& words) const;  // From 0.

  // The items of an array that may not be empty. Anything else is taken as the only item.
  std::vector<Entry> List() const;
  // The entries of [[key]].
  std::vector<Entry> Tables() const;
  // The keys of a table, whatever their names.
  std::vector<Entry> Keys() const;
  // Gives each key of a table to its reader. One that has none is a fault.
  void Read(const Readers& readers) const;

 private:
  bool Expect(TomlNode::Kind kind, absl::string_view wanted) const;
  std::vector<Entry> Items() const;

  const TomlNode* node_;
  std::string key_;
  Reading* reading_;
};

}  // namespace stave::client
