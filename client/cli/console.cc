#include "client/cli/console.h"

#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "absl/strings/str_cat.h"
#include "client/base/text.h"

namespace stave::client {
namespace {

void Put(std::FILE* stream, const std::string& text) {
  std::fwrite(text.data(), 1, text.size(), stream);
  std::fflush(stream);
}

void PutMessage(const char* kind, absl::string_view message) {
  Put(stderr, absl::StrCat("stave: ", kind, Printable(message), "\n"));
}

}  // namespace

void PrintLine(absl::string_view line) { Put(stdout, absl::StrCat(line, "\n")); }
void PrintError(absl::string_view message) { PutMessage("error: ", message); }
void PrintWarning(absl::string_view message) { PutMessage("warning: ", message); }
void PrintNote(absl::string_view message) { PutMessage("", message); }

bool IsLiveTerminal() {
  const char* terminal = std::getenv("TERM");
  return isatty(STDOUT_FILENO) != 0 &&
         (terminal == nullptr || absl::string_view(terminal) != "dumb");
}

// The cursor is left at the line's start, so that a message on standard error overwrites it.
void ShowTransient(absl::string_view line) { Put(stdout, absl::StrCat("\r\x1B[K", line, "\r")); }

}  // namespace stave::client
