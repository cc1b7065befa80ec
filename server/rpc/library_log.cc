#include "server/rpc/library_log.h"

#include <google/protobuf/stubs/common.h>
#include <grpc/support/log.h>

#include <string_view>

// Protocol Buffers logs through Abseil from its version 22, and gRPC from 1.65.
#if GOOGLE_PROTOBUF_VERSION < 4022000
#include <google/protobuf/stubs/logging.h>
#else
#include "absl/log/globals.h"
#include "absl/log/initialize.h"
#include "absl/log/log_sink.h"
#include "absl/log/log_sink_registry.h"
#endif

namespace stave {
namespace {

void LogLibraryError(std::string_view file, int line) {
  Log(LogLevel::kWarning)
      .Write(LogLevel::kWarning, "grpc_error",
             {{"file", file.substr(file.rfind('/') + 1)}, {"line", int64_t{line}}});
}

#if GOOGLE_PROTOBUF_VERSION >= 4022000
class ErrorSink : public absl::LogSink {
 public:
  void Send(const absl::LogEntry& entry) override {
    if (entry.log_severity() < absl::LogSeverity::kError) return;
    LogLibraryError(entry.source_filename(), entry.source_line());
  }
};
#endif

}  // namespace

void CaptureLibraryLogs(LogLevel level) {
  const bool wanted = level <= LogLevel::kWarning;
#if GOOGLE_PROTOBUF_VERSION < 4022000
  google::protobuf::SetLogHandler(nullptr);
#else
  absl::InitializeLog();
  absl::SetStderrThreshold(absl::LogSeverityAtLeast::kFatal);
  if (wanted) absl::AddLogSink(new ErrorSink());  // It must outlive all threads.
#endif
#ifdef STAVE_GRPC_HAS_LOG_FUNCTION
  if (wanted) {
    gpr_set_log_function([](gpr_log_func_args* entry) {
      if (entry->severity == GPR_LOG_SEVERITY_ERROR) LogLibraryError(entry->file, entry->line);
    });
  } else {
    gpr_set_log_function([](gpr_log_func_args* /*entry*/) {});
  }
#endif
}

}  // namespace stave
