#include "client/monitor/api.h"

#include <google/protobuf/stubs/common.h>
#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <array>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/base/errors.h"
#include "client/base/try.h"
#include "stave/v1/solver.pb.h"

namespace stave::client::monitor_api {
namespace {

absl::StatusOr<std::string> ToJson(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
#if GOOGLE_PROTOBUF_VERSION < 5026000
  options.always_print_primitive_fields = true;
#else
  options.always_print_fields_with_no_presence = true;
#endif
  std::string json;
  const auto status = google::protobuf::util::MessageToJsonString(message, &json, options);
  if (!status.ok()) return absl::InternalError(status.ToString());
  return json;
}

// A stream that its observer has left ends with CANCELLED.
absl::Status UnlessLeft(const absl::Status& status) {
  return absl::IsCancelled(status) ? absl::OkStatus() : status;
}

template <typename Array>
void AppendBytes(const Array& array, std::string& bytes) {
  if (array.empty()) return;
  bytes.append(reinterpret_cast<const char*>(array.data()), array.size() * sizeof(array[0]));
}

}  // namespace

absl::StatusOr<std::string> ListSessions(const Client& client) {
  const SessionList list = STAVE_TRY(client.List());
  v1::ListSessionsResponse all;
  all.mutable_sessions()->Add(list.sessions.begin(), list.sessions.end());
  all.mutable_unreachable()->Add(list.unreachable.begin(), list.unreachable.end());
  return ToJson(all);
}

absl::StatusOr<std::string> ReadSession(const Client& client, const std::string& id,
                                        const std::string& after_step) {
  int after = 0;
  if (!absl::SimpleAtoi(after_step, &after) || after < 0) return BadInput("after: expected a step");
  const v1::Session session = STAVE_TRY(client.Get(id));
  const int last = session.last_step().step();
  std::vector<v1::Step> steps;
  const auto collect = [&](const v1::SessionEvent& event) {
    if (event.has_step()) steps.push_back(event.step());
    return steps.empty() || steps.back().step() < last;
  };
  if (after < last) STAVE_TRY(UnlessLeft(client.Watch(id, collect, after).status()));
  std::vector<std::string> texts;
  texts.reserve(steps.size());
  for (const v1::Step& step : steps) texts.push_back(STAVE_TRY(ToJson(step)));
  const std::string head = STAVE_TRY(ToJson(session));
  return absl::StrCat(R"({"session":)", head, R"(,"steps":[)", absl::StrJoin(texts, ","), "]}");
}

absl::StatusOr<std::string> ReadField(const Client& client, const std::string& id,
                                      const std::string& time) {
  double when = 0;
  if (!absl::SimpleAtod(time, &when)) return BadInput("time: expected a number");
  const v1::FieldChunk field = STAVE_TRY(client.ReadField(id, when));
  std::string bytes;
  AppendBytes(std::array<int32_t, 4>{field.step(), field.dimension(), field.values_size(),
                                     field.cells_size() / (field.dimension() + 1)},
              bytes);
  AppendBytes(field.coordinates(), bytes);
  AppendBytes(field.values(), bytes);
  AppendBytes(field.cells(), bytes);
  return bytes;
}

absl::StatusOr<std::string> ReadHistory(const Client& client, const std::string& id,
                                        const std::string& probe) {
  constexpr int kStretches = 2000;  // More than a plot has pixels.
  int index = 0;
  if (!absl::SimpleAtoi(probe, &index)) return BadInput("probe: expected an index");
  const v1::ProbeHistoryChunk all = STAVE_TRY(client.ReadProbeHistory(id, index));
  const int rows = std::min(all.times_size(), all.values_size());
  const int width = rows / kStretches + 1;
  v1::ProbeHistoryChunk kept;
  kept.set_step(all.step());
  const auto values = all.values().begin();
  for (int first = 0; first < rows; first += width) {
    const int end = std::min(first + width, rows);
    const auto [low, high] = std::minmax_element(values + first, values + end);
    for (int row = first; row < end; ++row) {
      if (row != low - values && row != high - values && row != 0 && row != rows - 1) continue;
      kept.add_times(all.times(row));
      kept.add_values(all.values(row));
    }
  }
  return ToJson(kept);
}

absl::StatusOr<std::string> Refine(const Client& client, const std::string& id,
                                   const std::string& goal) {
  v1::Goal parsed;
  if (!google::protobuf::util::JsonStringToMessage(goal, &parsed).ok()) {
    return BadInput("a goal is a tolerance, or a whole number of steps or of dofs");
  }
  const auto leave_at_once = [](const v1::SessionEvent& /*event*/) { return false; };
  STAVE_TRY(UnlessLeft(client.Refine(id, parsed, leave_at_once).status()));
  return "{}";
}

absl::StatusOr<std::string> Cancel(const Client& client, const std::string& id) {
  STAVE_TRY(client.Cancel(id));
  return "{}";
}

}  // namespace stave::client::monitor_api
