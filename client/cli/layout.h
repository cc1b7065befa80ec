// Numbers and tables for people to read.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "stave/v1/session.pb.h"

namespace stave::client {

// As in 1,234,567.
std::string Grouped(int64_t count);

// As in "1 step" or "2,000 steps".
std::string Counted(int64_t count, const char* noun);

// As in "36.6031 +- 0.0042": the bar rounded up to two digits, and the value to the same place.
// An infinite bar is put in words, and so is a level that is never reached.
std::string WithBar(const v1::ProbeResult& probe);

// Prints rows in columns. The cells may be any text.
void PrintColumns(const std::vector<std::vector<std::string>>& rows, const char* indent = "  ");

}  // namespace stave::client
