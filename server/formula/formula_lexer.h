// Cuts the text of a formula into tokens.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace stave {

struct FormulaToken {
  enum Kind { kEnd, kNumber, kName, kSymbol };  // Any stray character is a symbol.
  Kind kind = kEnd;
  std::string_view text;
  size_t start = 0;

  size_t stop() const { return start + text.size(); }
  // In quotes, shortened and escaped, for a message.
  std::string Quoted() const;
};

// The first token at or after `position`.
FormulaToken NextFormulaToken(std::string_view text, size_t position);

// Whether the token is a comma with a digit directly on both sides, as in 0,5.
bool LooksLikeDecimalComma(std::string_view text, const FormulaToken& token);

// What the writer of a token that does not belong may have meant, or nothing.
std::string_view AdviceOn(std::string_view text, const FormulaToken& token);

}  // namespace stave
