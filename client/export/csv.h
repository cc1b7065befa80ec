// Results as CSV. These files hold numbers and fixed headings, and none of the user's text.
#pragma once

#include <span>
#include <string>

#include "stave/v1/session.pb.h"
#include "stave/v1/solution.pb.h"

namespace stave::client {

// One row per step, with each probe's value and error.
std::string FormatHistoryCsv(std::span<const v1::Step> steps, int probes);

std::string FormatProbeCsv(const v1::ProbeHistoryChunk& history);

}  // namespace stave::client
