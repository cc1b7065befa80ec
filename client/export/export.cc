#include "client/export/export.h"

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "client/base/errors.h"
#include "client/base/files.h"
#include "client/base/text.h"
#include "client/base/try.h"
#include "client/export/csv.h"
#include "client/export/probes.h"
#include "client/export/vtu.h"

namespace stave::client {
namespace {

namespace fs = std::filesystem;

constexpr char kSeriesName[] = "solution.pvd";

std::string ProbeFileName(size_t index) { return absl::StrCat("probe-", index + 1, ".csv"); }

std::vector<double> FrameTimes(const ExportOptions& options, const v1::Session& session) {
  const double end = session.summary().end();
  std::vector<double> times = options.times;
  if (session.summary().steady()) return {0};
  if (times.empty()) {
    for (int i = 0; i < session.probes_size(); ++i) times.push_back(ProbeTime(session, i));
    if (std::ssize(times) > options.frames) times.clear();  // They would crowd out the rest.
    const std::vector<double> probed = times;
    for (int i = 1; i <= options.frames; ++i) {
      const double time = i == options.frames ? end : end * (i - 1) / (options.frames - 1);
      const auto same = [&](double other) { return std::abs(other - time) <= 1e-12 * end; };
      if (std::ranges::none_of(probed, same)) times.push_back(time);
    }
  }
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

absl::StatusOr<std::vector<v1::Step>> ReadSteps(const Client& client, const v1::Session& session) {
  std::vector<v1::Step> steps;
  const auto wanting = [&] { return std::ssize(steps) < session.last_step().step(); };
  const auto watched = client.Watch(session.name(), [&](const v1::SessionEvent& event) {
    if (event.has_step()) steps.push_back(event.step());
    return wanting();
  });
  if (wanting()) STAVE_TRY(watched.status());
  return steps;
}

// Writes all files into `stage`, and gives their names with the .pvd last. ABORTED means that the
// session moved on to another step.
absl::StatusOr<std::vector<std::string>> Stage(const Client& client, const v1::Session& session,
                                               const ExportOptions& options,
                                               const fs::path& stage) {
  std::vector<std::string> names;
  const auto write = [&](const std::string& name, const std::string& bytes) {
    names.push_back(name);
    return WriteFile(stage / name, bytes);
  };
  const auto same_step = [&](int step) {
    if (step == session.last_step().step()) return absl::OkStatus();
    return absl::AbortedError(
        "the session's steps come faster than they can be exported; wait "
        "for the run to end, cancel it, or ask for fewer frames");
  };
  const std::vector<double> times = FrameTimes(options, session);
  for (size_t i = 0; i < times.size(); ++i) {
    const v1::FieldChunk field = STAVE_TRY(client.ReadField(session.name(), times[i]));
    STAVE_TRY(same_step(field.step()));
    const std::string vtu = STAVE_TRY(FormatVtu(field));
    STAVE_TRY(write(FrameName(i), vtu));
  }
  for (int i = 0; i < session.probes_size(); ++i) {
    const v1::ProbeHistoryChunk history = STAVE_TRY(client.ReadProbeHistory(session.name(), i));
    STAVE_TRY(same_step(history.step()));
    STAVE_TRY(write(ProbeFileName(i), FormatProbeCsv(history)));
  }
  const std::vector<v1::Step> steps = STAVE_TRY(ReadSteps(client, session));
  STAVE_TRY(write("history.csv", FormatHistoryCsv(steps, session.probes_size())));
  STAVE_TRY(write(kSeriesName, FormatPvd(times)));
  return names;
}

// The old series goes first and the new one comes last, so that neither lists the other's frames.
absl::Status Publish(const std::vector<std::string>& names, const fs::path& stage,
                     const fs::path& folder) {
  std::error_code error;
  if (fs::remove(folder / kSeriesName, error)) {
    for (const auto name_of : {FrameName, ProbeFileName}) {
      size_t index = 0;
      while (fs::remove(folder / name_of(index), error)) ++index;
    }
  }
  for (const std::string& name : names) {
    fs::rename(stage / name, folder / name, error);
    if (error) return absl::UnknownError((folder / name).string() + ": " + error.message());
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status PrepareExport(const ExportOptions& options, double end) {
  if (options.frames < 1 || options.frames > kMaxFrames || options.times.size() > kMaxFrames) {
    return BadInput("an export has from 1 to ", kMaxFrames, " frames");
  }
  for (const double time : options.times) {
    if (time >= 0 && time <= end) continue;
    return BadInput("cannot export the time ", ExactNumber(time), ": ",
                    end > 0 ? "the run is from 0 to " + ExactNumber(end)
                            : "a steady problem has only the time 0");
  }
  return MakeFolder(options.folder);
}

absl::Status Export(const Client& client, const std::string& id, const ExportOptions& options) {
  v1::Session session = STAVE_TRY(client.Get(id));
  if (!session.has_last_step()) {
    return absl::FailedPreconditionError("nothing to export: the session has no finished step");
  }
  STAVE_TRY(PrepareExport(options, session.summary().end()));
  std::string stage = options.folder / ".export-XXXXXX";
  if (mkdtemp(stage.data()) == nullptr) {
    return absl::UnknownError(options.folder.string() + ": " +
                              std::generic_category().message(errno));
  }
  const absl::Cleanup remover = [&] {
    std::error_code ignored;
    fs::remove_all(stage, ignored);
  };
  constexpr int kAttempts = 5;
  for (int attempt = 1;; ++attempt) {
    const auto names = Stage(client, session, options, stage);
    if (names.ok()) return Publish(*names, stage, options.folder);
    if (!absl::IsAborted(names.status()) || attempt == kAttempts) return names.status();
    session = STAVE_TRY(client.Get(id));
  }
}

}  // namespace stave::client
