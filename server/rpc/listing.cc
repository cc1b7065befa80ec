#include "server/rpc/listing.h"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "server/rpc/limits.h"
#include "server/rpc/session_message.h"

namespace stave {
namespace {

constexpr size_t kMaxPageBytes = 2 << 20;

using Place = std::pair<int64_t, std::string>;  // Microseconds, and the session's name.

Place PlaceOf(const v1::Session& session) {
  const auto& time = session.create_time();
  return {time.seconds() * 1'000'000 + time.nanos() / 1000, session.name()};
}

std::optional<Place> ParseToken(const std::string& token) {
  if (token.empty()) return Place(-1, "");
  const std::pair<std::string, std::string> parts = absl::StrSplit(token, ' ');
  int64_t micros = 0;
  if (!absl::SimpleAtoi(parts.first, &micros) || parts.second.empty()) return std::nullopt;
  return Place(micros, parts.second);
}

// Takes the values of `ordered`, as `show` gives them, until the page is full. `more` says that
// there are sessions beyond `ordered`.
v1::ListSessionsResponse FillPage(const auto& ordered, const auto& show, int page_size, bool more) {
  const int size = page_size == 0 ? kDefaultPageSize : std::min(page_size, kMaxPageSize);
  v1::ListSessionsResponse page;
  size_t bytes = 0;
  for (const auto& [place, value] : ordered) {
    if (page.sessions_size() == size || bytes > kMaxPageBytes) {
      more = true;
      break;
    }
    bytes += (*page.add_sessions() = show(value)).ByteSizeLong();
  }
  if (more && !page.sessions().empty()) {
    const Place last = PlaceOf(*page.sessions().rbegin());
    page.set_next_page_token(absl::StrCat(last.first, " ", last.second));
  }
  return page;
}

}  // namespace

absl::StatusOr<v1::ListSessionsResponse> ListLocal(SessionManager& manager,
                                                   const std::string& owner,
                                                   const v1::ListSessionsRequest& request) {
  if (request.page_size() < 0) return absl::InvalidArgumentError("page_size: must not be negative");
  const std::optional<Place> after = ParseToken(request.page_token());
  if (!after) return absl::InvalidArgumentError("page_token: it is not from an earlier page");
  std::map<Place, std::shared_ptr<Session>> ordered;
  for (const std::shared_ptr<Session>& session : manager.All()) {
    if (session->identity().owner != owner) continue;
    Place place(session->identity().create_micros, "sessions/" + session->id());
    if (place > *after) ordered.emplace(std::move(place), session);
  }
  const auto show = [](const std::shared_ptr<Session>& session) {
    v1::Session message = ToMessage(*session, session->snapshot());
    Abridge(message);
    return message;
  };
  return FillPage(ordered, show, request.page_size(), /*more=*/false);
}

v1::ListSessionsResponse MergePages(const std::vector<v1::ListSessionsResponse>& pages,
                                    const v1::ListSessionsRequest& request) {
  std::map<Place, const v1::Session*> ordered;
  std::optional<Place> horizon;  // Beyond it, some replica has sessions that it has not sent.
  for (const v1::ListSessionsResponse& page : pages) {
    for (const v1::Session& session : page.sessions()) ordered.emplace(PlaceOf(session), &session);
    if (page.next_page_token().empty() || page.sessions().empty()) continue;
    const Place last = PlaceOf(*page.sessions().rbegin());
    horizon = std::min(horizon.value_or(last), last);
  }
  if (horizon) ordered.erase(ordered.upper_bound(*horizon), ordered.end());
  v1::ListSessionsResponse merged = FillPage(
      ordered, [](const v1::Session* session) { return *session; }, request.page_size(),
      horizon.has_value());
  for (const auto& page : pages) merged.mutable_unreachable()->MergeFrom(page.unreachable());
  return merged;
}

}  // namespace stave
