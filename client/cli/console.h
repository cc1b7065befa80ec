// Standard output, for results, and standard error, for messages.
#pragma once

#include "absl/strings/string_view.h"

namespace stave::client {

// Writes a line to standard output at once. Users' text in it must have been made `Printable`.
void PrintLine(absl::string_view line);

// These take any text, and write it as one safe line.
void PrintError(absl::string_view message);
void PrintWarning(absl::string_view message);
void PrintNote(absl::string_view message);

// Whether standard output is a terminal on which a line can be drawn again.
bool IsLiveTerminal();
// On such a terminal, shows a line that the next one replaces.
void ShowTransient(absl::string_view line);

}  // namespace stave::client
