// One key of the [tables] section of a problem file.
#pragma once

#include "client/formats/entry.h"
#include "client/formats/problem_file.h"

namespace stave::client {

// Adds the table to the file's problem, and may add warnings and notes.
void ReadTableEntry(const Entry& entry, const FileSource& source, ProblemFile& file);

}  // namespace stave::client
