#include "client/formats/gmsh_scanner.h"

#include <algorithm>
#include <array>
#include <bit>
#include <limits>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "client/base/errors.h"
#include "client/base/text.h"

namespace stave::client {

void GmshScanner::Fail(absl::string_view cause) {
  if (!ok()) return;
  const auto line = 1 + std::ranges::count(bytes_.substr(0, position_), '\n');
  status_ = BadInput(binary() ? absl::StrCat("byte ", position_) : absl::StrCat("line ", line),
                     section_.empty() ? "" : ", in $", Printable(section_), ": ", cause);
  position_ = bytes_.size();
}

std::string GmshScanner::BeginSection() {
  section_.clear();
  while (position_ < bytes_.size()) {
    absl::string_view line = RestOfLine();
    if (absl::ConsumePrefix(&line, "$") && !line.empty()) {
      section_ = std::string(line.substr(0, 100));
      break;
    }
  }
  return section_;
}

void GmshScanner::EndSection() {
  if (const absl::string_view word = Word(); word != "$End" + section_) {
    Fail(absl::StrCat("found ", Quoted(word), " where the section should end by its own counts"));
  }
}

void GmshScanner::SkipSection() {
  position_ = std::min(bytes_.find("$End" + section_, position_), bytes_.size());
  EndSection();
}

void GmshScanner::BeginBinary(int size_bytes) {
  size_bytes_ = size_bytes;
  const int one = Int();
  swapped_ = one == 1 << 24;
  if (one != 1 && !swapped_) Fail("the binary header is damaged; was the file saved as text?");
}

template <typename T>
T GmshScanner::Raw() {
  std::array<char, sizeof(T)> field = {};
  if (bytes_.size() - position_ < field.size()) {
    Fail("the file ends early");
    return 0;
  }
  position_ += bytes_.copy(field.data(), field.size(), position_);
  if (swapped_) std::ranges::reverse(field);
  return std::bit_cast<T>(field);
}

int GmshScanner::Int() {
  const int64_t value = binary() ? Raw<int32_t>() : TextInteger();
  constexpr int kLargest = std::numeric_limits<int>::max();
  if (value < -kLargest || value > kLargest) Fail("a number is out of range");
  return ok() ? static_cast<int>(value) : 0;
}

int64_t GmshScanner::Long() {
  return !binary() ? TextInteger() : size_bytes_ == 4 ? Raw<int32_t>() : Raw<int64_t>();
}

int64_t GmshScanner::Size() {
  const int64_t value = !binary()          ? TextInteger()
                        : size_bytes_ == 4 ? Raw<uint32_t>()
                                           : Raw<int64_t>();
  if (value < 0) Fail("a count or a tag is negative");
  return ok() ? value : 0;
}

double GmshScanner::Real() {
  if (binary()) return Raw<double>();
  const absl::string_view word = Word();
  double value = 0;
  if (!absl::SimpleAtod(word, &value)) Fail("expected a number, found " + Quoted(word));
  return ok() ? value : 0;
}

absl::string_view GmshScanner::Word() {
  while (position_ < bytes_.size() && absl::ascii_isspace(bytes_[position_])) ++position_;
  const size_t start = position_;
  while (position_ < bytes_.size() && !absl::ascii_isspace(bytes_[position_])) ++position_;
  if (position_ == start) Fail("the file ends early");
  return bytes_.substr(start, position_ - start);
}

bool GmshScanner::SkipWord(absl::string_view word) {
  const size_t start = position_;
  if (Word() == word) return true;
  if (ok()) position_ = start;
  return false;
}

int64_t GmshScanner::TextInteger() {
  const absl::string_view word = Word();
  int64_t value = 0;
  if (!absl::SimpleAtoi(word, &value)) Fail("expected a whole number, found " + Quoted(word));
  return ok() ? value : 0;
}

absl::string_view GmshScanner::RestOfLine() {
  const size_t start = position_;
  const size_t stop = std::min(bytes_.find('\n', start), bytes_.size());
  position_ = std::min(stop + 1, bytes_.size());
  return absl::StripAsciiWhitespace(bytes_.substr(start, stop - start));
}

}  // namespace stave::client
