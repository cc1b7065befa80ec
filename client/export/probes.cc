#include "client/export/probes.h"

#include <algorithm>
#include <map>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace stave::client {
namespace {

const v1::ProbeResult& ResultOf(const v1::Session& session, int index) {
  const v1::Step& step = session.last_step();
  return index < step.probes_size() ? step.probes(index) : v1::ProbeResult::default_instance();
}

std::string AtPoint(const auto& point) { return "at (" + absl::StrJoin(point, ", ") + ")"; }

// A number that came as text, with as many digits as the others have.
std::string Short(const std::string& text) {
  double value = 0;
  return absl::SimpleAtod(text, &value) ? absl::StrCat(value) : text;
}

std::string Quantity(const v1::Probe& probe) {
  for (const auto& [words, names] : {std::pair{"mean over ", &probe.mean()},
                                     {"flow through ", &probe.flow()},
                                     {"heat through ", &probe.heat()},
                                     {"max over ", &probe.max()},
                                     {"min over ", &probe.min()}}) {
    if (!names->empty()) return words + absl::StrJoin(*names, ", ");
  }
  return AtPoint(probe.at());
}

const char* Taken(v1::Probe::Take take) {
  if (take == v1::Probe::MAXIMUM) return "max ";
  if (take == v1::Probe::MINIMUM) return "min ";
  return take == v1::Probe::MEAN ? "mean " : "";
}

}  // namespace

const char* MethodWord(v1::Method method) {
  return method == v1::MARCHING ? "marching" : "wavelet";
}

std::string ProbeLabel(const v1::Probe& probe, int index) {
  return probe.name().empty() ? absl::StrCat("probe_", index + 1) : probe.name();
}

std::vector<std::string> ProbeLabels(const google::protobuf::RepeatedPtrField<v1::Probe>& probes) {
  std::map<std::string, int> uses;
  for (int i = 0; i < probes.size(); ++i) ++uses[ProbeLabel(probes[i], i)];
  std::vector<std::string> labels;
  for (int i = 0; i < probes.size(); ++i) {
    const std::string label = ProbeLabel(probes[i], i);
    labels.push_back(uses[label] > 1 ? absl::StrCat(label, "_", i + 1) : label);
  }
  return labels;
}

double ProbeTime(const v1::Session& session, int index) {
  const v1::ProbeResult& result = ResultOf(session, index);
  return result.has_time() ? result.time() : session.probes(index).time();
}

std::vector<double> ExtremePlace(const v1::Session& session, int index) {
  const v1::Probe& probe = session.probes(index);
  const auto& found = ResultOf(session, index).at();
  if (found.empty() && (probe.take() == v1::Probe::MAXIMUM || probe.take() == v1::Probe::MINIMUM)) {
    return {probe.at().begin(), probe.at().end()};
  }
  return {found.begin(),
          found.begin() + std::clamp(session.summary().dimension(), 0, found.size())};
}

std::optional<double> ProbeTolerance(const v1::Session& session, int index) {
  double own = 0;
  if (absl::SimpleAtod(session.probes(index).tolerance(), &own)) return own;
  if (session.goal().has_probe_tolerance()) return session.goal().probe_tolerance();
  return std::nullopt;
}

std::string ProbeInWords(const v1::Session& session, int index) {
  const v1::Probe& probe = session.probes(index);
  std::string words = Taken(probe.take()) + Quantity(probe);
  if (probe.has_reaches())
    return absl::StrCat("time to reach ", Short(probe.reaches()), " ", words);
  if (probe.during_size() == 2) {
    absl::StrAppend(&words, ", t from ", Short(probe.during(0)), " to ", Short(probe.during(1)));
  } else if (!session.summary().steady()) {
    absl::StrAppend(&words, probe.heat().empty() ? ", t = " : ", up to t = ", probe.time());
  }
  const v1::ProbeResult& result = ResultOf(session, index);
  std::vector<std::string> found;
  if (probe.at().empty() && !result.at().empty()) {
    found.push_back(AtPoint(ExtremePlace(session, index)));
  }
  if (!probe.during().empty() && result.has_time()) {
    found.push_back(absl::StrCat("at t = ", result.time()));
  }
  return found.empty() ? words : absl::StrCat(words, ", found ", absl::StrJoin(found, " "));
}

}  // namespace stave::client
