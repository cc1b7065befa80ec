// Keeps a second server out of a data directory, on this machine or, over NFS, on another.
#pragma once

#include <filesystem>

#include "absl/status/statusor.h"
#include "server/session/descriptor.h"

namespace stave {

// Held until it is destroyed or the process ends, in whatever way.
struct DirectoryLock {
  Descriptor file;    // NFS passes on only the locks of regular files that are open for writing.
  Descriptor folder;  // Release 0.1.0 locks the folder `sessions`, and looks at nothing else.
};

// An error is FAILED_PRECONDITION, and gives the cause alone.
absl::StatusOr<DirectoryLock> LockDirectory(const std::filesystem::path& directory);

}  // namespace stave
