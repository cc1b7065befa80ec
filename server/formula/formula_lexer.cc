#include "server/formula/formula_lexer.h"

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"

namespace stave {
namespace {

bool IsNameCharacter(unsigned char c) { return absl::ascii_isalnum(c) || c == '_'; }
bool IsBeyondAscii(unsigned char c) { return c >= 0x80; }

size_t SkipWhile(std::string_view text, size_t position, bool (*test)(unsigned char)) {
  while (position < text.size() && test(text[position])) ++position;
  return position;
}

bool HasDigitAt(std::string_view text, size_t position) {
  return position < text.size() && absl::ascii_isdigit(text[position]);
}

size_t SkipNumber(std::string_view text, size_t position) {
  const auto has = [&](size_t at, std::string_view choices) {
    return at < text.size() && choices.find(text[at]) != std::string_view::npos;
  };
  position = SkipWhile(text, position, absl::ascii_isdigit);
  if (has(position, ".")) position = SkipWhile(text, position + 1, absl::ascii_isdigit);
  if (!has(position, "eE")) return position;
  const size_t digits = position + (has(position + 1, "+-") ? 2 : 1);
  return HasDigitAt(text, digits) ? SkipWhile(text, digits, absl::ascii_isdigit) : position;
}

}  // namespace

std::string FormulaToken::Quoted() const {
  constexpr size_t kLongest = 40;
  if (kind == kEnd) return "the end of the formula";
  return absl::StrCat("\"", absl::CHexEscape(std::string(text.substr(0, kLongest))),
                      text.size() > kLongest ? "...\"" : "\"");
}

FormulaToken NextFormulaToken(std::string_view text, size_t position) {
  const size_t start = SkipWhile(text, position, absl::ascii_isspace);
  const auto up_to = [&](size_t stop, FormulaToken::Kind kind) {
    return FormulaToken{kind, text.substr(start, stop - start), start};
  };
  if (start == text.size()) return up_to(start, FormulaToken::kEnd);
  if (HasDigitAt(text, start) || (text[start] == '.' && HasDigitAt(text, start + 1))) {
    return up_to(SkipNumber(text, start), FormulaToken::kNumber);
  }
  if (IsNameCharacter(text[start])) {
    return up_to(SkipWhile(text, start, IsNameCharacter), FormulaToken::kName);
  }
  if (IsBeyondAscii(text[start])) {
    return up_to(SkipWhile(text, start, IsBeyondAscii), FormulaToken::kSymbol);
  }
  for (const std::string_view pair : {"**", "<=", ">=", "==", "!=", "&&", "||"}) {
    if (text.substr(start, 2) == pair) return up_to(start + 2, FormulaToken::kSymbol);
  }
  return up_to(start + 1, FormulaToken::kSymbol);
}

bool LooksLikeDecimalComma(std::string_view text, const FormulaToken& token) {
  return token.text == "," && token.start > 0 && HasDigitAt(text, token.start - 1) &&
         HasDigitAt(text, token.stop());
}

std::string_view AdviceOn(std::string_view text, const FormulaToken& token) {
  const std::string_view word = token.text;
  if (word.empty()) return "";
  if (LooksLikeDecimalComma(text, token)) return "write decimals with a point, not a comma";
  if (word == "=") return "a formula is an expression, not an equation; to compare, write ==";
  if (word == "&" || word == "and") return "write && for \"and\"";
  if (word == "|" || word == "or") return "write || for \"or\", and abs(a) for a size";
  if (word == "%") return "write mod(a, b) for a remainder";
  if (word == "if") return "write condition ? a : b";
  if (word == "[" || word == "{") return "only round brackets group";
  if (IsBeyondAscii(word[0])) return "only ASCII is allowed, so retype signs that were pasted in";
  if (token.kind != FormulaToken::kSymbol || word == "(") {
    return "an operator such as * is missing before it, and numbers take no units";
  }
  return "";
}

}  // namespace stave
