// A session's last finished step as files: solution.pvd with its solution-NNNN.vtu, history.csv,
// and probe-N.csv for each probe.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/library/client.h"

namespace stave::client {

inline constexpr int kMaxFrames = 10'000;

struct ExportOptions {
  std::filesystem::path folder;  // Made if it is missing.
  std::vector<double> times;     // By default, `frames` even ones and those of the probes.
  int frames = 21;               // From 0 to the end; a single one is at the end.
};

// Checks the times against the end time, and makes the folder. `Export` does this too; a caller
// can do it before a long solve.
absl::Status PrepareExport(const ExportOptions& options, double end);

// All files are of one step, and none appears until all are written. They replace an earlier
// export in the same folder.
absl::Status Export(const Client& client, const std::string& id, const ExportOptions& options);

}  // namespace stave::client
