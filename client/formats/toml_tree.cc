#include "client/formats/toml_tree.h"

#include <toml++/toml.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "client/base/errors.h"
#include "client/base/text.h"
#include "client/base/try.h"

namespace stave::client {
namespace {

using TomlKind = TomlNode::Kind;
constexpr int kMaxKeyParts = 16;

// The length of the comment or string that starts the text, or else 1.
size_t TokenLength(absl::string_view text) {
  if (text[0] == '#') return std::min(text.find('\n'), text.size());
  if (text[0] != '"' && text[0] != '\'') return 1;
  const bool triple = absl::StartsWith(text, std::string(3, text[0]));
  const absl::string_view quote = text.substr(0, triple ? 3 : 1);
  size_t end = quote.size();
  while (end < text.size() && !absl::StartsWith(text.substr(end), quote)) {
    end += text[0] == '"' && text[end] == '\\' ? 2 : 1;
  }
  end += quote.size();
  while (triple && end < text.size() && text[end] == text[0]) ++end;
  return std::min(end, text.size());
}

// Outside comments and strings, makes no-break spaces plain, and refuses two things: a key of many
// parts, on which toml++ recurses without limit, and curly quotes, which it does not explain.
absl::StatusOr<std::string> Screened(absl::string_view text) {
  std::string screened;
  int dots = 0;
  while (!text.empty()) {
    const auto fault = [&](const auto&... cause) {
      return BadInput("line ", 1 + std::ranges::count(screened, '\n'), ": ", cause...);
    };
    if (absl::ConsumePrefix(&text, "\u00A0")) {
      screened += ' ';
      continue;
    }
    if (!absl::ascii_isascii(text[0])) {
      return fault(Quoted(text.substr(0, text.find('\n'))),
                   " starts with a character that may only stand in quotes; use plain quotes, "
                   "spaces and minus signs");
    }
    dots = absl::StrContains(",=\n", text[0]) ? 0 : dots + (text[0] == '.' ? 1 : 0);
    if (dots >= kMaxKeyParts) return fault("a key has more than ", kMaxKeyParts, " parts");
    const size_t length = TokenLength(text);
    screened.append(text.data(), length);
    text.remove_prefix(length);
  }
  return screened;
}

TomlNode ToTree(const toml::node& node, bool with_lines) {
  TomlNode tree = {.line = with_lines ? static_cast<int>(node.source().begin.line) : 0};
  if (const toml::table* table = node.as_table()) {
    for (const auto& [key, item] : *table) {
      tree.items.emplace_back(ToTree(item, with_lines)).name = key.str();
    }
    std::ranges::stable_sort(tree.items, {}, &TomlNode::line);
  } else if (const toml::array* array = node.as_array()) {
    tree.kind = TomlKind::kArray;
    for (const toml::node& item : *array) tree.items.push_back(ToTree(item, with_lines));
  } else if (const auto* text = node.as_string()) {
    tree.kind = TomlKind::kString;
    tree.text = text->get();
  } else if (const auto* flag = node.as_boolean()) {
    tree.kind = TomlKind::kBoolean;
    tree.number = flag->get() ? 1 : 0;
  } else if (node.is_number()) {
    tree.kind = TomlKind::kNumber;
    tree.number = node.is_integer() ? static_cast<double>(node.as_integer()->get())
                                    : node.as_floating_point()->get();
  } else {
    tree.kind = TomlKind::kDate;
  }
  return tree;
}

// The remedy for the usual slips in a line that is not TOML.
const char* SyntaxHint(absl::string_view line) {
  const size_t equals = line.find('=');
  if (equals == absl::string_view::npos) return "";
  const absl::string_view value = line.substr(equals + 1, line.find('#') - equals - 1);
  if (absl::StrContains(value, '\\')) return "; write a path with /, or in 'single quotes'";
  if (value.find_first_of("\"'[{") != absl::string_view::npos) return "";
  if (absl::StrContains(value, ',') && !absl::StrContains(value, '(')) {
    return "; write decimals with a point, and lists in [brackets]";
  }
  return "; write a number as in 0.5 or 5e-1, with no unit, and a formula or a name in \"quotes\"";
}

absl::StatusOr<TomlNode> ParseTree(absl::string_view text, bool with_lines) {
  const std::string screened = STAVE_TRY(Screened(text));
  try {
    return ToTree(toml::parse(screened), with_lines);
  } catch (const toml::parse_error& error) {
    const std::vector<absl::string_view> lines = absl::StrSplit(text, '\n');
    const size_t number = std::clamp<size_t>(error.source().begin.line, 1, lines.size());
    const absl::string_view line = absl::StripAsciiWhitespace(lines[number - 1]);
    const std::string cause(error.description());
    return BadInput("line ", number, ": syntax error in ", Quoted(line), ": ",
                    absl::StripPrefix(cause, "Error "),
                    absl::StrContains(cause, "redefine") ? "" : SyntaxHint(line));
  }
}

TomlNode ParseSettingValue(absl::string_view text) {
  absl::StatusOr<TomlNode> parsed = ParseTree(absl::StrCat("v = ", text), /*with_lines=*/false);
  if (parsed.ok() && parsed->items.size() == 1 && parsed->items[0].kind != TomlKind::kDate) {
    return std::move(parsed->items[0]);
  }
  return {.kind = TomlKind::kString, .text = ValidUtf8(text)};
}

// The entry of an array or the key of a table, which is added if it is missing.
absl::StatusOr<TomlNode*> Descend(TomlNode& node, absl::string_view part) {
  size_t entry = 0;
  const bool numeric = absl::SimpleAtoi(part, &entry);
  if (node.kind == TomlKind::kArray || numeric) {
    const size_t size = node.kind == TomlKind::kArray ? node.items.size() : 0;
    if (numeric && entry >= 1 && entry <= size) return &node.items[entry - 1];
    return BadInput(Quoted(node.name), " has ", size, size == 1 ? " entry" : " entries",
                    ", counted from 1 as in boundary[1].value, and none is ", Quoted(part));
  }
  if (node.kind != TomlKind::kTable) return BadInput(Quoted(node.name), " has no keys");
  const auto found = std::ranges::find(node.items, part, &TomlNode::name);
  if (found != node.items.end()) return &*found;
  return &node.items.emplace_back(TomlNode{.name = ValidUtf8(part)});
}

}  // namespace

const TomlNode* TomlNode::Find(absl::string_view key) const {
  const auto found = std::ranges::find(items, key, &TomlNode::name);
  return found == items.end() ? nullptr : &*found;
}

absl::StatusOr<TomlNode> ParseToml(absl::string_view text) {
  return ParseTree(text, /*with_lines=*/true);
}

absl::Status Override(absl::string_view setting, TomlNode& root) {
  const size_t equals = setting.find('=');
  const std::vector<absl::string_view> path =
      absl::StrSplit(setting.substr(0, equals), absl::ByAnyChar(".[] "), absl::SkipEmpty());
  if (equals == absl::string_view::npos || path.empty() || path.size() > kMaxKeyParts) {
    return BadInput("expected KEY=VALUE, as in parameters.ambient=25");
  }
  TomlNode* node = &root;
  for (const absl::string_view part : path) node = STAVE_TRY(Descend(*node, part));
  TomlNode value = ParseSettingValue(absl::StripAsciiWhitespace(setting.substr(equals + 1)));
  value.name = std::move(node->name);
  *node = std::move(value);
  return absl::OkStatus();
}

}  // namespace stave::client
