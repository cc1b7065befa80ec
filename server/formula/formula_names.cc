#include "server/formula/formula_names.h"

#include <algorithm>
#include <numbers>
#include <numeric>
#include <string_view>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/base/status_macros.h"
#include "server/formula/formula_functions.h"
#include "server/formula/formula_lexer.h"

namespace stave {
namespace {

using CallArguments = std::span<const int>;

// A function that is not in SmoothFunctions().
struct BuiltIn {
  std::string_view name;
  size_t arguments;
  int (*build)(ExpressionBuilder&, CallArguments);
  bool or_more = false;
};

template <Op kOp>
int BuildUnary(ExpressionBuilder& graph, CallArguments in) {
  return graph.Make(kOp, in[0]);
}

template <Op kOp>
int BuildChain(ExpressionBuilder& graph, CallArguments in) {
  return std::accumulate(in.begin() + 1, in.end(), in[0],
                         [&](int a, int b) { return graph.Make(kOp, a, b); });
}

int BuildLog(ExpressionBuilder& graph, CallArguments in) {
  return graph.Smooth(kLogFunction, in[0]);
}

int BuildCeil(ExpressionBuilder& graph, CallArguments in) {
  return graph.Make(Op::kNegate, graph.Make(Op::kFloor, graph.Make(Op::kNegate, in[0])));
}

int BuildSign(ExpressionBuilder& graph, CallArguments in) {
  const int zero = graph.Constant(0);
  const int positive = graph.Make(Op::kLess, zero, in[0]);
  return graph.Make(Op::kSubtract, positive, graph.Make(Op::kLess, in[0], zero));
}

// Halves go away from zero.
int BuildRound(ExpressionBuilder& graph, CallArguments in) {
  const int size = graph.Make(Op::kAbs, in[0]);
  const int rounded = graph.Make(Op::kFloor, graph.Make(Op::kAdd, size, graph.Constant(0.5)));
  return graph.Make(Op::kMultiply, BuildSign(graph, in), rounded);
}

int BuildStep(ExpressionBuilder& graph, CallArguments in) {
  return graph.Make(Op::kLessEqual, graph.Constant(0), in[0]);
}

int BuildHypot(ExpressionBuilder& graph, CallArguments in) {
  int sum = graph.Constant(0);
  for (const int a : in) sum = graph.Make(Op::kAdd, sum, graph.Make(Op::kMultiply, a, a));
  return graph.Smooth(kSqrtFunction, sum);
}

int BuildClamp(ExpressionBuilder& graph, CallArguments in) {
  return graph.Make(Op::kMin, graph.Make(Op::kMax, in[0], in[1]), in[2]);
}

int BuildIf(ExpressionBuilder& graph, CallArguments in) {
  return graph.Make(Op::kSelect, in[0], in[1], in[2]);
}

constexpr BuiltIn kBuiltIns[] = {
    {"sin", 1, BuildUnary<Op::kSin>},
    {"cos", 1, BuildUnary<Op::kCos>},
    {"abs", 1, BuildUnary<Op::kAbs>},
    {"floor", 1, BuildUnary<Op::kFloor>},
    {"ceil", 1, BuildCeil},
    {"round", 1, BuildRound},
    {"sign", 1, BuildSign},
    {"step", 1, BuildStep},
    {"heaviside", 1, BuildStep},
    {"ln", 1, BuildLog},
    {"pow", 2, BuildChain<Op::kPower>},
    {"mod", 2, BuildChain<Op::kMod>},
    {"atan2", 2, BuildChain<Op::kAtan2>},
    {"min", 2, BuildChain<Op::kMin>, true},
    {"max", 2, BuildChain<Op::kMax>, true},
    {"hypot", 2, BuildHypot, true},
    {"clamp", 3, BuildClamp},
    {"if", 3, BuildIf},
};

std::string QuotedName(std::string_view name) {
  return FormulaToken{FormulaToken::kName, name}.Quoted();
}

template <typename... Parts>
absl::Status NameFault(std::string_view name, const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(QuotedName(name), parts...));
}

absl::Status CheckCount(std::string_view name, size_t given, size_t wanted, bool or_more = false) {
  if (given == wanted || (or_more && given > wanted)) return absl::OkStatus();
  return NameFault(name, " takes ", or_more ? "at least " : "", wanted,
                   wanted == 1 ? " argument" : " arguments", ", not ", given);
}

// The fewest insertions, deletions, changes and swaps that turn one name into the other, case
// aside.
size_t TypingDistance(std::string_view a, std::string_view b) {
  const auto same = [&](size_t i, size_t j) {
    return absl::ascii_tolower(a[i - 1]) == absl::ascii_tolower(b[j - 1]);
  };
  std::vector<size_t> older(b.size() + 1);
  std::vector<size_t> old = older;
  std::vector<size_t> row = older;
  std::iota(row.begin(), row.end(), 0);
  for (size_t i = 1; i <= a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (same(i, j) ? 0 : 1)});
      if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j)) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

// The candidate that `name` is most likely a slip for, or nothing.
std::string_view NearestOf(std::string_view name, const std::vector<std::string_view>& candidates) {
  constexpr size_t kLongestCompared = 64;
  std::string_view nearest;
  size_t least = std::min(name.size(), 2 + name.size() / 4);
  for (const std::string_view candidate : candidates) {
    if (std::max(name.size(), candidate.size()) > kLongestCompared) continue;
    if (const size_t distance = TypingDistance(name, candidate); distance < least) {
      least = distance;
      nearest = candidate;
    }
  }
  return nearest;
}

}  // namespace

absl::StatusOr<int> FormulaNames::Value(const std::string& name) {
  const auto variable = static_cast<int>(
      std::find(kVariableNames.begin(), kVariableNames.end(), name) - kVariableNames.begin());
  const bool is_variable = variable <= scope_.dimension;
  if (const auto parameter = scope_.parameters.find(name); parameter != scope_.parameters.end()) {
    if (is_variable) return NameFault(name, " is both a variable and a parameter");
    return graph_.Constant(parameter->second);
  }
  if (is_variable) return graph_.Variable(variable);
  if (variable == kSolutionVariable && AllowsSolution()) return graph_.Variable(variable);
  if (variable < kSolutionVariable) {
    return NameFault(name, " is not a coordinate of a ", scope_.dimension, "D problem");
  }
  if (name == "pi") return graph_.Constant(std::numbers::pi);
  return Unknown(name, false);
}

absl::StatusOr<int> FormulaNames::Call(const std::string& name, std::span<const int> arguments) {
  if (const auto table = scope_.tables.find(name); table != scope_.tables.end()) {
    STAVE_RETURN_IF_ERROR(CheckCount(name, arguments.size(), 1));
    return CallTable(name, table->second, arguments[0]);
  }
  for (const BuiltIn& function : kBuiltIns) {
    if (function.name != name) continue;
    STAVE_RETURN_IF_ERROR(CheckCount(name, arguments.size(), function.arguments, function.or_more));
    return function.build(graph_, arguments);
  }
  for (int index = 0; index < std::ssize(SmoothFunctions()); ++index) {
    if (SmoothFunctions()[index].name != name) continue;
    STAVE_RETURN_IF_ERROR(CheckCount(name, arguments.size(), 1));
    return graph_.Smooth(index, arguments[0]);
  }
  if (Value(name).ok()) return NameFault(name, " is not a function; to multiply, write *");
  return Unknown(name, true);
}

absl::StatusOr<int> FormulaNames::CallTable(const std::string& name, const TableRows& rows,
                                            int argument) {
  std::shared_ptr<const Table>& table = tables_[name];
  if (table == nullptr) {
    STAVE_ASSIGN_OR_RETURN(table, Table::Create(name, rows));
  }
  return graph_.Lookup(table, argument);
}

bool FormulaNames::HidesSolution() const {
  return scope_.parameters.contains("u") || scope_.tables.contains("u");
}

absl::Status FormulaNames::Unknown(const std::string& name, bool called) const {
  std::vector<std::string_view> callable;
  callable.reserve(scope_.tables.size());
  for (const auto& [table, rows] : scope_.tables) callable.emplace_back(table);
  for (const BuiltIn& function : kBuiltIns) callable.push_back(function.name);
  for (const SmoothFunction& function : SmoothFunctions()) callable.push_back(function.name);
  if (std::find(callable.begin(), callable.end(), name) != callable.end()) {
    return NameFault(name, " needs an argument, as in ", name, "(t)");
  }
  std::vector<std::string_view> values;
  values.reserve(scope_.parameters.size());
  for (const auto& [parameter, value] : scope_.parameters) values.emplace_back(parameter);
  values.insert(values.end(), kVariableNames.begin(),
                kVariableNames.begin() + 1 + scope_.dimension);
  if (AllowsSolution()) values.emplace_back("u");
  values.emplace_back("pi");

  std::string message = absl::StrCat("unknown ", called ? "function " : "name ", QuotedName(name));
  std::string_view nearest = NearestOf(name, called ? callable : values);
  if (nearest.empty()) nearest = NearestOf(name, called ? values : callable);
  if (name == "T" && !called && !HidesSolution()) {
    absl::StrAppend(&message, "; did you mean \"t\", the time, or \"u\", the temperature?");
    if (!scope_.solution) absl::StrAppend(&message, " Here only t is allowed");
  } else if (!nearest.empty()) {
    absl::StrAppend(&message, "; did you mean ", QuotedName(nearest), "?");
  }
  if (name == "e") absl::StrAppend(&message, "; write exp(a) for e^a");
  if (name == "u") {
    absl::StrAppend(
        &message,
        "; this entry cannot depend on the solution, which is allowed only in capacity, "
        "conductivity, reaction, source, flux and transfer");
  }
  return absl::InvalidArgumentError(message);
}

}  // namespace stave
