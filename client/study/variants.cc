#include "client/study/variants.h"

#include <mutex>
#include <set>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "client/base/errors.h"
#include "client/base/text.h"
#include "client/base/try.h"
#include "client/formats/toml_tree.h"

namespace stave::client {
namespace {

absl::StatusOr<const TomlNode*> NodeAt(const TomlNode& root, const std::string& key) {
  const TomlNode* node = &root;
  for (const std::string& part : KeyParts(key)) {
    size_t entry = 0;
    const bool listed = node->kind == TomlNode::Kind::kArray && absl::SimpleAtoi(part, &entry) &&
                        entry >= 1 && entry <= node->items.size();
    const TomlNode* next = listed ? &node->items[entry - 1] : node->Find(part);
    if (next != nullptr) {
      node = next;
      continue;
    }
    std::vector<std::string> known;
    for (const TomlNode& item : node->items) {
      if (!item.name.empty()) known.push_back(item.name);
    }
    const TomlNode* parameters = root.Find("parameters");
    const bool bare = parameters != nullptr && parameters->Find(key) != nullptr;
    if (bare) known = {"parameters." + key};
    return BadInput("--vary ", Quoted(key), ": the file has no such key",
                    bare ? "; did you mean " + known[0] + "?"
                         : (known.empty() ? "" : "; " + Suggest(part, known)));
  }
  return node;
}

}  // namespace

struct Variants::Files {
  FileSource disk;
  std::mutex mutex;
  std::map<std::string, std::string> read;
};

absl::StatusOr<Variants> Variants::Open(const std::string& path, std::vector<std::string> settings,
                                        v1::Goal goal) {
  Variants variants;
  variants.path_ = path;
  variants.bytes_ = STAVE_TRY(ReadProblemBytes(path));
  variants.settings_ = std::move(settings);
  variants.goal_ = std::move(goal);
  variants.files_ = std::make_shared<Files>();
  variants.files_->disk = FilesBeside(path);
  return variants;
}

absl::StatusOr<ProblemFile> Variants::With(const std::vector<std::string>& settings) const {
  std::vector<std::string> all = settings_;
  all.insert(all.end(), settings.begin(), settings.end());
  const auto source = [this](const std::string& name) -> absl::StatusOr<std::string> {
    const std::scoped_lock lock(files_->mutex);
    if (!files_->read.contains(name)) {
      std::string bytes = STAVE_TRY(files_->disk(name));
      files_->read[name] = std::move(bytes);
    }
    return files_->read[name];
  };
  ProblemFile file = STAVE_TRY(ParseProblemFile(bytes_, path_, all, source));
  Complete(goal_, file.problem);
  return file;
}

absl::StatusOr<ProblemFile> Variants::With(std::span<const std::string> keys,
                                           std::span<const double> values) const {
  std::vector<std::string> settings;
  for (size_t k = 0; k < keys.size(); ++k) {
    // TOML would take a long run of digits for an integer that is out of range.
    const std::string number = ExactNumber(values[k]);
    const bool digits = number.find_first_of(".e") == std::string::npos;
    settings.push_back(absl::StrCat(keys[k], "=", number, digits ? ".0" : ""));
  }
  return With(settings);
}

absl::StatusOr<std::vector<double>> Variants::ValuesOf(std::span<const std::string> keys,
                                                       const v1::ProblemSummary& summary) const {
  const std::string text = STAVE_TRY(DecodeText(bytes_));
  TomlNode root = STAVE_TRY(ParseToml(text));
  for (const std::string& setting : settings_) STAVE_TRY(Override(setting, root));
  std::vector<double> values;
  std::set<const TomlNode*> seen;
  for (const std::string& key : keys) {
    const TomlNode* node = STAVE_TRY(NodeAt(root, key));
    if (!seen.insert(node).second) return BadInput("--vary ", Quoted(key), ": is given twice");
    const std::vector<std::string> parts = KeyParts(key);
    double value = node->number;
    if (parts.size() == 2 && parts[0] == "parameters" && summary.parameters().count(parts[1]) > 0) {
      value = summary.parameters().at(parts[1]);
    } else if (node->kind != TomlNode::Kind::kNumber && !absl::SimpleAtod(node->text, &value)) {
      return BadInput("--vary ", Quoted(key),
                      ": is not a number; put a parameter in it, and vary that");
    }
    values.push_back(value);
  }
  return values;
}

void Complete(const v1::Goal& goal, v1::Problem& problem) {
  problem.mutable_goal()->MergeFrom(goal);
  if (problem.options().method() == v1::METHOD_UNSPECIFIED) {
    problem.mutable_options()->set_method(v1::AUTO);
  }
}

std::vector<std::string> KeyParts(absl::string_view key) {
  return absl::StrSplit(key, absl::ByAnyChar(".[] "), absl::SkipEmpty());
}

}  // namespace stave::client
