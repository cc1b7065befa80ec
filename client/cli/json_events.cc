#include "client/cli/json_events.h"

#include <google/protobuf/util/time_util.h>

#include <cmath>
#include <limits>
#include <nlohmann/json.hpp>

#include "absl/strings/numbers.h"
#include "client/export/probes.h"
#include "client/export/step_fields.h"
#include "client/library/client.h"

namespace stave::client {
namespace {

using Json = nlohmann::ordered_json;

// In ASCII, so that no user's text can drive a terminal.
std::string JsonLine(const Json& object) {
  return object.dump(-1, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace);
}

template <typename Repeated>
Json JsonArray(const Repeated& values) {
  Json array = Json::array();
  for (const auto& value : values) array.push_back(value);
  return array;
}

// JSON has no infinity, and null would pass a test such as `error <= 0.1` in jq and JavaScript.
double JsonNumber(double error) {
  return std::isfinite(error) ? error : std::numeric_limits<double>::max();
}

int64_t JsonNumber(int64_t count) { return count; }

Json StepObject(const char* event, const v1::Step& step) {
  Json object = {{"event", event}};
  for (const StepField& field : StepFields(step)) {
    std::visit([&](auto value) { object[field.name] = JsonNumber(value); }, field.value);
    // Before the first step there is no estimate, and zero would be a false one.
    if (step.step() == 0 && object[field.name].is_number_float()) object[field.name] = nullptr;
  }
  if (step.has_true_error()) object["true_error"] = JsonNumber(step.true_error());
  object["probes"] = Json::array();
  for (const v1::ProbeResult& probe : step.probes()) {
    Json entry = {{"value", probe.value()}, {"error", JsonNumber(probe.error())}};
    if (probe.never_reached()) entry.update({{"value", nullptr}, {"reached", false}});
    object["probes"].push_back(entry);
  }
  object["method"] = MethodWord(step.method());
  return object;
}

Json EnergyJson(const v1::EnergyBalance& energy) {
  return {{"in", energy.heat_in()},      {"out", energy.heat_out()},
          {"carried", energy.carried()}, {"generated", energy.generated()},
          {"stored", energy.stored()},   {"left", energy.left()}};
}

void DescribeProbe(const v1::Session& session, int index, Json& entry) {
  entry["name"] = session.probes(index).name();
  entry["time"] = ProbeTime(session, index);
  if (const auto place = ExtremePlace(session, index); !place.empty()) entry["at"] = place;
  if (session.probes(index).has_reaches()) {
    entry["reached"] = !session.last_step().probes(index).never_reached();
  }
}

// A value that reads as a number is one, and any other is its text.
Json SettingsJson(const v1::SweepMember& member) {
  Json settings = Json::object();
  for (const v1::SweepMember::Setting& setting : member.settings()) {
    Json& entry = settings[setting.key()] = setting.value();
    if (double real = 0; absl::SimpleAtod(setting.value(), &real) && std::isfinite(real))
      entry = real;
    if (int64_t whole = 0; absl::SimpleAtoi(setting.value(), &whole)) entry = whole;
  }
  return settings;
}

Json EntriesJson(const google::protobuf::RepeatedPtrField<v1::ProblemSummary::Entry>& entries) {
  Json array = Json::array();
  for (const v1::ProblemSummary::Entry& entry : entries) {
    array.push_back({{"key", entry.key()},
                     {"meaning", entry.meaning()},
                     {"count", entry.count()},
                     {"measure", entry.measure()}});
  }
  return array;
}

}  // namespace

std::string StepJson(const v1::Step& step) { return JsonLine(StepObject("step", step)); }

std::string ResultJson(const v1::Session& session) {
  const v1::Step& step = session.last_step();
  Json object = StepObject("result", step);
  for (int i = 0; i < std::min(step.probes_size(), session.probes_size()); ++i) {
    DescribeProbe(session, i, object["probes"][i]);
  }
  object["method"] = MethodWord(session.summary().method());
  if (step.has_energy()) object["energy"] = EnergyJson(step.energy());
  if (!session.has_last_step()) object["seconds"] = session.seconds();
  object["session"] = SessionId(session);
  object["status"] = StateName(session.state());
  object["name"] = session.display_name();
  object["created"] = google::protobuf::util::TimeUtil::ToString(session.create_time());
  object["warnings"] = JsonArray(session.warnings());
  for (const v1::Step::Count& count : step.counts()) {
    object["counts"].push_back({{"time_level", count.time_level()},
                                {"space_generation", count.space_generation()},
                                {"dofs", count.dofs()}});
  }
  if (session.has_sweep()) object["set"] = SettingsJson(session.sweep());
  if (session.state() == v1::Session::FAILED) object["message"] = session.error_message();
  return JsonLine(object);
}

std::string ProblemJson(const v1::ProblemSummary& summary) {
  Json groups = Json::array();
  for (const v1::ProblemSummary::Group& group : summary.groups()) {
    groups.push_back({{"name", group.name()},
                      {"tag", group.tag()},
                      {"dimension", group.dimension()},
                      {"measure", group.measure()}});
  }
  return JsonLine({{"event", "problem"},
                   {"dimension", summary.dimension()},
                   {"vertices", summary.vertices()},
                   {"cells", summary.cells()},
                   {"measure", summary.measure()},
                   {"boundary_measure", summary.boundary_measure()},
                   {"insulated_measure", summary.insulated_measure()},
                   {"low", JsonArray(summary.low())},
                   {"high", JsonArray(summary.high())},
                   {"end", summary.end()},
                   {"diffusion_time", JsonNumber(summary.diffusion_time())},
                   {"groups", groups},
                   {"regions", EntriesJson(summary.regions())},
                   {"boundaries", EntriesJson(summary.boundaries())},
                   {"warnings", JsonArray(summary.warnings())},
                   {"method", MethodWord(summary.method())},
                   {"steady", summary.steady()},
                   {"periodic", summary.periodic()},
                   {"contacts", EntriesJson(summary.contacts())},
                   {"probes", EntriesJson(summary.probes())},
                   {"parameters", std::map<std::string, double>(summary.parameters().begin(),
                                                                summary.parameters().end())},
                   {"notes", JsonArray(summary.notes())}});
}

std::string CurveJson(const Curve& curve) {
  return JsonLine({{"event", "history"},
                   {"name", curve.name},
                   {"step", curve.history.step()},
                   {"times", JsonArray(curve.history.times())},
                   {"values", JsonArray(curve.history.values())}});
}

std::string TrialJson(const std::vector<std::string>& keys, const std::vector<double>& values,
                      double residual) {
  Json settings = Json::object();
  for (size_t k = 0; k < keys.size(); ++k) settings[keys[k]] = values[k];
  return JsonLine({{"event", "trial"}, {"set", settings}, {"residual", residual}});
}

std::string FitJson(const FitResult& fit) {
  Json parameters = Json::object();
  for (const FitResult::Parameter& parameter : fit.parameters) {
    parameters[parameter.key] = {{"value", parameter.value},
                                 {"error", JsonNumber(parameter.error)},
                                 {"determined", parameter.determined}};
  }
  return JsonLine({{"event", "fit"},
                   {"parameters", parameters},
                   {"residual", fit.residual},
                   {"converged", fit.converged},
                   {"points", fit.points},
                   {"solves", fit.solves},
                   {"warnings", JsonArray(fit.warnings)}});
}

std::string NoticeJson(const std::string& event, const std::map<std::string, std::string>& fields) {
  Json object = {{"event", event}};
  for (const auto& [key, value] : fields) object[key] = value;
  return JsonLine(object);
}

}  // namespace stave::client
