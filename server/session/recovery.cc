#include "server/session/recovery.h"

#include <filesystem>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/base/status_macros.h"
#include "server/session/guard.h"

namespace stave {

std::shared_ptr<Session> Recovery::Read(const std::string& id) {
  Identity identity;
  Record record;
  const absl::Status status = Guarded([&] { return ReadInto(id, identity, record); });
  auto session = std::make_shared<Session>(commons_, id, std::move(identity), record, nullptr);
  if (status.ok()) {
    commons_.store->Tidy(id, SolutionFile(record.progress.solution));
    StopIfCrashing(*session);
  } else {
    session->MarkDamaged(status);
  }
  return session;
}

absl::Status Recovery::ReadInto(const std::string& id, Identity& identity, Record& record) {
  STAVE_ASSIGN_OR_RETURN(SharedBytes bytes, commons_.store->Read(id, kIdentityFile));
  STAVE_ASSIGN_OR_RETURN(identity, DecodeIdentity(*bytes));
  STAVE_ASSIGN_OR_RETURN(bytes, commons_.store->Read(id, kStateFile));
  STAVE_ASSIGN_OR_RETURN(record, DecodeRecord(*bytes));
  STAVE_RETURN_IF_ERROR(Verify(id, kProblemFile));
  if (record.steps.empty()) return absl::OkStatus();
  return Verify(id, SolutionFile(record.progress.solution));
}

void Recovery::StopIfCrashing(Session& session) {
  const int step = session.snapshot().steps() + 1;
  const std::string file = CrashFile(step);
  std::error_code none;
  const auto crashes = std::filesystem::file_size(commons_.store->PathOf(session.id(), file), none);
  if (none || crashes < 2) return;
  const absl::Status stopped = session.Fail(absl::InternalError(
      absl::StrCat("the server crashed twice during step ", step,
                   ", perhaps because of another session; ", "refine to try again")));
  if (stopped.ok()) commons_.store->Remove(session.id(), file);
}

absl::Status Recovery::Verify(const std::string& id, const std::string& file) {
  if (bytes_to_verify_ <= 0) return absl::OkStatus();
  STAVE_ASSIGN_OR_RETURN(const SharedBytes bytes, commons_.store->Read(id, file));
  bytes_to_verify_ -= std::ssize(*bytes);
  return absl::OkStatus();
}

}  // namespace stave
