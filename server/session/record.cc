// One list of fields per struct serves both directions. It is the stored format, and never changes.
// A later format appends its fields to the whole file, so an earlier file is one that ends sooner.
#include "server/session/record.h"

#include <bit>
#include <concepts>
#include <cstring>
#include <optional>
#include <type_traits>

#include "absl/strings/str_cat.h"

namespace stave {
namespace {

static_assert(std::endian::native == std::endian::little);

template <typename T, typename Plain>
concept Is = std::same_as<std::remove_const_t<T>, Plain>;

template <typename T>
concept Whole = std::is_integral_v<T> || std::is_enum_v<T>;

void Fields(auto& visit, Is<Identity> auto& v) {
  visit(v.owner, v.request_id, v.create_micros, v.problem_checksum, v.problem_memory, v.probes,
        v.outline);
}
void Fields(auto& visit, Is<Goal> auto& v) {
  visit(v.tolerance, v.probe_tolerance, v.max_dofs, v.max_seconds, v.steps);
}
void Fields(auto& visit, Is<Progress> auto& v) {
  visit(v.state, v.goal, v.aims_at_probes, v.request_id, v.steps_before, v.seconds_before,
        v.seconds, v.solution, v.error_code, v.reason);
}
void Fields(auto& visit, Is<ProbeResult> auto& v) { visit(v.value, v.error); }
void Fields(auto& visit, Is<StepReport::Count> auto& v) {
  visit(v.time_level, v.space_generation, v.dofs);
}
void Fields(auto& visit, Is<StepReport> auto& v) {
  visit(v.step, v.dofs, v.enlarged_dofs, v.test_dofs, v.gradedness, v.time_level,
        v.space_generation, v.estimate, v.relative_estimate, v.initial_error, v.residual,
        v.data_error, v.algebraic_error, v.iterations, v.true_error, v.probes, v.counts,
        v.converged, v.exhausted, v.warnings);
}
void Fields(auto& visit, Is<FinishedStep> auto& v) { visit(v.report, v.seconds, v.memory_bytes); }
void Fields(auto& visit, Is<Record> auto& v) { visit(v.progress, v.steps); }

// What format 2 appends to the identity, and to the state.
void Fields(auto& visit, Is<ProbeDetail> auto& v) { visit(v.time, v.at, v.reached); }
void Fields(auto& visit, Is<EnergyBalance> auto& v) {
  visit(v.in, v.out, v.carried, v.generated, v.stored, v.left);
}
void Format2Fields(auto& visit, Is<Identity> auto& v) { visit(v.method, v.own_tolerances); }
void Format2Fields(auto& visit, Is<Record> auto& v) {
  visit(v.progress.goal.own_tolerances);
  for (const auto& step : v.steps) {
    auto& report = visit.Open(step).report;
    visit(report.method, report.probe_details, report.energy);
  }
}

class FieldWriter {
 public:
  void operator()(const auto&... values) { (Put(values), ...); }
  static const FinishedStep& Open(const std::shared_ptr<const FinishedStep>& step) { return *step; }
  std::string Finish() { return std::move(bytes_); }

 private:
  template <typename T>
  void Put(const T& value) {
    if constexpr (Whole<T>) {
      auto rest = static_cast<uint64_t>(value);
      for (; rest >= 0x80; rest >>= 7) bytes_.push_back(static_cast<char>(rest | 0x80));
      bytes_.push_back(static_cast<char>(rest));
    } else {
      Fields(*this, value);
    }
  }
  void Put(double value) { bytes_.append(reinterpret_cast<const char*>(&value), sizeof value); }
  void Put(const std::string& text) {
    Put(text.size());
    bytes_ += text;
  }
  template <typename T>
  void Put(const std::optional<T>& value) {
    Put(value.has_value());
    if (value) Put(*value);
  }
  void Put(const Point& point) {
    for (const double coordinate : point) Put(coordinate);
  }
  template <typename T>
  void Put(const std::vector<T>& values) {
    Put(values.size());
    for (const T& value : values) Put(value);
  }
  template <typename T>
  void Put(const std::shared_ptr<const T>& value) {
    Put(*value);
  }

  std::string bytes_;
};

// Past the end it reads zeros, and remembers that it did.
class FieldReader {
 public:
  explicit FieldReader(std::string_view bytes) : rest_(bytes) {}
  void operator()(auto&... values) { (Get(values), ...); }
  // The reader has made the step itself, and nobody else has seen it yet.
  static FinishedStep& Open(const std::shared_ptr<const FinishedStep>& step) {
    return const_cast<FinishedStep&>(*step);
  }
  bool finished() const { return intact_ && rest_.empty(); }

 private:
  std::string_view Take(uint64_t count) {
    intact_ = intact_ && count <= rest_.size();
    if (!intact_) return {};
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }
  uint64_t TakeWhole() {
    uint64_t value = 0;
    for (int shift = 0; shift < 64; shift += 7) {
      const std::string_view next = Take(1);
      if (next.empty()) break;
      value |= static_cast<uint64_t>(next[0] & 0x7f) << shift;
      if ((next[0] & 0x80) == 0) return value;
    }
    intact_ = false;
    return 0;
  }

  template <typename T>
  void Get(T& value) {
    if constexpr (Whole<T>) {
      value = static_cast<T>(TakeWhole());
    } else {
      Fields(*this, value);
    }
  }
  void Get(double& value) {
    const std::string_view bytes = Take(sizeof value);
    if (intact_) std::memcpy(&value, bytes.data(), sizeof value);
  }
  void Get(std::string& text) { text = Take(TakeWhole()); }
  template <typename T>
  void Get(std::optional<T>& value) {
    if (TakeWhole() != 0) Get(value.emplace());
  }
  void Get(Point& point) {
    for (double& coordinate : point) Get(coordinate);
  }
  template <typename T>
  void Get(std::vector<T>& values) {
    for (uint64_t count = TakeWhole(); count > 0 && intact_; --count) Get(values.emplace_back());
  }
  template <typename T>
  void Get(std::shared_ptr<const T>& value) {
    auto fresh = std::make_shared<T>();
    Get(*fresh);
    value = std::move(fresh);
  }

  std::string_view rest_;
  bool intact_ = true;
};

std::string EncodeFields(const auto& value) {
  FieldWriter writer;
  writer(value);
  Format2Fields(writer, value);
  return writer.Finish();
}

bool IsMethod(MethodName method) {
  return method == MethodName::kWavelet || method == MethodName::kMarching;
}

bool IsConsistent(const Identity& identity) {
  return IsMethod(identity.method) && (identity.own_tolerances.empty() ||
                                       std::ssize(identity.own_tolerances) == identity.probes);
}

bool IsConsistent(const Record& record) {
  const Progress& progress = record.progress;
  int count = 0;
  for (const auto& step : record.steps) {
    const StepReport& report = step->report;
    if (report.step != ++count || !IsMethod(report.method)) return false;
    if (!report.probe_details.empty() && report.probe_details.size() != report.probes.size()) {
      return false;
    }
  }
  return progress.state >= SessionState::kCreated && progress.state <= SessionState::kFailed &&
         progress.steps_before >= 0 && progress.steps_before <= count &&
         (progress.solution == 0) == (count == 0);
}

template <typename T>
absl::StatusOr<T> DecodeFields(std::string_view bytes, const char* file) {
  T value;
  FieldReader reader(bytes);
  reader(value);
  if (!reader.finished()) Format2Fields(reader, value);
  if (reader.finished() && IsConsistent(value)) return value;
  return absl::DataLossError(absl::StrCat(
      "the file '", file, reader.finished() ? "' contradicts itself" : "' is malformed"));
}

}  // namespace

std::string SolutionFile(int64_t serial) { return absl::StrCat("solution-", serial); }

std::string CrashFile(int step) { return absl::StrCat("crashes-", step); }

std::string Encode(const Identity& identity) { return EncodeFields(identity); }

std::string Encode(const Record& record) { return EncodeFields(record); }

absl::StatusOr<Identity> DecodeIdentity(std::string_view bytes) {
  return DecodeFields<Identity>(bytes, kIdentityFile);
}

absl::StatusOr<Record> DecodeRecord(std::string_view bytes) {
  return DecodeFields<Record>(bytes, kStateFile);
}

}  // namespace stave
