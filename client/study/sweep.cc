#include "client/study/sweep.h"

#include <algorithm>
#include <set>

#include "absl/random/random.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "client/base/errors.h"
#include "client/base/text.h"
#include "client/base/try.h"
#include "client/export/csv.h"
#include "client/export/probes.h"
#include "client/library/client.h"
#include "client/study/variants.h"

namespace stave::client {
namespace {

absl::StatusOr<std::vector<std::string>> SplitValues(absl::string_view list) {
  std::vector<std::string> values(1);
  int depth = 0;
  char quote = 0;
  for (const char c : list) {
    if (c == ',' && depth == 0 && quote == 0) {
      values.emplace_back();
      continue;
    }
    values.back() += c;
    if (quote != 0) {
      if (c == quote) quote = 0;
    } else if (c == '"' || c == '\'') {
      quote = c;
    } else if (c == '(' || c == '[' || c == '{') {
      ++depth;
    } else if (c == ')' || c == ']' || c == '}') {
      --depth;
    }
  }
  if (depth != 0 || quote != 0) return BadInput("a bracket or a quote is not closed");
  for (std::string& value : values) {
    absl::StripAsciiWhitespace(&value);
    if (value.empty()) return BadInput("a value is missing");
  }
  return values;
}

}  // namespace

absl::StatusOr<std::vector<v1::SweepMember>> Combinations(std::span<const std::string> lists) {
  std::vector<v1::SweepMember> members(1);
  std::set<std::vector<std::string>> keys;
  for (const std::string& list : lists) {
    const std::string place = "--sweep " + Quoted(list);
    const size_t equals = list.find('=');
    const std::string key = ValidUtf8(absl::StripAsciiWhitespace(list.substr(0, equals)));
    if (equals == std::string::npos || key.empty()) {
      return BadInput(place, ": expected KEY=VALUE,VALUE,..., as in parameters.h=5,10,20");
    }
    if (!keys.insert(KeyParts(key)).second) return BadInput(place, ": this key is swept twice");
    const auto values = SplitValues(list.substr(equals + 1));
    STAVE_TRY(Within(place, values.status()));
    if (members.size() * values->size() > kMaxCombinations) {
      return BadInput("--sweep: there are more combinations than the limit of ", kMaxCombinations);
    }
    std::vector<v1::SweepMember> longer;
    for (const v1::SweepMember& member : members) {
      for (const std::string& value : *values) {
        v1::SweepMember::Setting& setting = *longer.emplace_back(member).add_settings();
        setting.set_key(key);
        setting.set_value(ValidUtf8(value));
      }
    }
    members = std::move(longer);
  }
  absl::BitGen random;
  const std::string id = absl::StrFormat("%016x", absl::Uniform<uint64_t>(random));
  for (int i = 0; i < std::ssize(members); ++i) {
    members[i].set_id(id);
    members[i].set_index(i);
  }
  return members;
}

std::vector<std::string> SettingsOf(const v1::SweepMember& member) {
  std::vector<std::string> settings;
  for (const auto& setting : member.settings()) {
    settings.push_back(setting.key() + "=" + setting.value());
  }
  return settings;
}

std::vector<std::string> ProbeHeadings(std::span<const v1::Session> sessions) {
  return ProbeLabels(std::ranges::max_element(sessions, {}, &v1::Session::probes_size)->probes());
}

bool HasResult(const v1::Session& session) {
  return session.has_last_step() && session.state() != v1::Session::FAILED;
}

std::string FormatSweepCsv(std::span<const v1::Session> sessions) {
  const std::vector<std::string> probes = ProbeHeadings(sessions);
  std::string csv;
  for (const auto& setting : sessions[0].sweep().settings()) csv += CsvText(setting.key()) + ",";
  for (const std::string& probe : probes) {
    absl::StrAppend(&csv, CsvText(probe), ",", CsvText(probe + "_error"), ",");
  }
  csv += "status,session,message\n";
  for (const v1::Session& session : sessions) {
    for (const auto& setting : session.sweep().settings()) csv += CsvText(setting.value()) + ",";
    const auto& results = session.last_step().probes();
    for (int i = 0; i < std::ssize(probes); ++i) {
      if (HasResult(session) && i < results.size() && !results[i].never_reached()) {
        absl::StrAppend(&csv, ExactNumber(results[i].value()), ",", ExactNumber(results[i].error()),
                        ",");
      } else {
        csv += ",,";
      }
    }
    absl::StrAppend(&csv, StateName(session.state()), ",", CsvText(SessionId(session)), ",",
                    CsvText(session.error_message()), "\n");
  }
  return csv;
}

}  // namespace stave::client
