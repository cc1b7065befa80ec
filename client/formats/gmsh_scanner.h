// The fields of a Gmsh file, text or binary. After the first fault every read gives zero, so a
// reader need only test `ok()` in its loops.
#pragma once

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace stave::client {

class GmshScanner {
 public:
  explicit GmshScanner(absl::string_view bytes) : bytes_(bytes) {}

  bool ok() const { return status_.ok(); }
  const absl::Status& status() const { return status_; }
  // Records a fault, with the place that the scanner has reached.
  void Fail(absl::string_view cause);

  // Moves past the next "$Name" line and gives the name, or nothing at the end of the file.
  std::string BeginSection();
  // Moves past "$EndName", which must come next.
  void EndSection();
  void SkipSection();

  // Reads the integer 1 that tells the byte order. From here on `Int`, `Size` and `Real` read
  // binary fields, sizes having this many bytes.
  void BeginBinary(int size_bytes);
  bool binary() const { return size_bytes_ > 0; }

  int Int();
  int64_t Long();  // As wide as a size, but with a sign.
  int64_t Size();
  double Real();

  // These are text in binary files too.
  absl::string_view Word();
  bool SkipWord(absl::string_view word);  // If it is the next.
  int64_t TextInteger();
  absl::string_view RestOfLine();

 private:
  template <typename T>
  T Raw();

  absl::string_view bytes_;
  size_t position_ = 0;
  std::string section_;
  int size_bytes_ = 0;
  bool swapped_ = false;
  absl::Status status_;
};

}  // namespace stave::client
