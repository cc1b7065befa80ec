#pragma once

#include "server/session/log.h"

namespace stave {

// Keeps gRPC and Protocol Buffers from writing to standard error. They quote headers when they
// trace, or cannot parse them. So only the places of their errors are logged.
void CaptureLibraryLogs(LogLevel level);

}  // namespace stave
