// The [domain] section of a problem file.
#pragma once

#include "client/formats/entry.h"
#include "client/formats/problem_file.h"

namespace stave::client {

// Fills the domain of the file's problem, and may add warnings.
void ReadDomainEntry(const Entry& entry, const FileSource& source, ProblemFile& file);

}  // namespace stave::client
