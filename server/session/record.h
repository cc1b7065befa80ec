// What is kept of a session, and its encoding. docs/storage.md describes the format.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/adapt/options.h"
#include "server/adapt/report.h"
#include "server/session/goal.h"

namespace stave {

// The files of a session.
inline constexpr const char* kIdentityFile = "identity";
inline constexpr const char* kProblemFile = "problem";
inline constexpr const char* kStateFile = "state";
std::string SolutionFile(int64_t serial);
std::string CrashFile(int step);  // Not sealed: one byte for each crash during that step.

// What never changes.
struct Identity {
  std::string owner;  // Empty on a server with no tokens.
  std::string request_id;
  int64_t create_micros = 0;  // Since 1970.
  int64_t problem_checksum = 0;
  int64_t problem_memory = 0;  // The bytes that reading the problem takes.
  int64_t probes = 0;
  std::string outline;  // What viewers are told of the problem. Opaque to this layer.
  // A session of format 1 has none of the rest, and these values hold for it.
  MethodName method = MethodName::kWavelet;           // This or kMarching.
  std::vector<std::optional<double>> own_tolerances;  // Of each probe; empty if none has one.
};

struct FinishedStep {
  StepReport report;
  double seconds = 0;  // The session's running time so far.
  int64_t memory_bytes = 0;
};

using FinishedSteps = std::vector<std::shared_ptr<const FinishedStep>>;

// Where the latest run stands.
struct Progress {
  SessionState state = SessionState::kCreated;
  Goal goal;
  bool aims_at_probes = false;  // A run with no tolerance refines as the one before did.
  std::string request_id;       // Of the request that started the run.
  int steps_before = 0;         // The session's steps when the run started.
  double seconds_before = 0;    // And its running time, less any time spent on checking.
  double seconds = 0;
  int64_t solution = 0;  // The serial number of the last step's file; 0 before the first step.
  int error_code = 0;    // In kFailed.
  std::string reason;    // Why the run failed or stopped early.
};

// The state file.
struct Record {
  Progress progress;
  FinishedSteps steps;
};

std::string Encode(const Identity& identity);
std::string Encode(const Record& record);

// Damaged bytes give DATA_LOSS.
absl::StatusOr<Identity> DecodeIdentity(std::string_view bytes);
absl::StatusOr<Record> DecodeRecord(std::string_view bytes);

}  // namespace stave
