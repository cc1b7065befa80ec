#include "server/problem/probe_times.h"

#include <algorithm>
#include <utility>

#include "server/base/status_macros.h"

namespace stave {
namespace {

using Reduction = Functional::Reduction;
using Take = ProbeDescription::Take;

absl::Status CheckTimeKeys(const std::string& key, const ProbeDescription& given, bool steady) {
  const bool has_time = given.time || given.time_formula;
  const bool has_span = !given.during.empty();
  for (const auto& [name, present] : {std::pair{"time", has_time},
                                      {"during", has_span},
                                      {"heat", !given.heat.empty()},
                                      {"reaches", given.reaches.has_value()}}) {
    if (!steady || !present) continue;
    return BadKey(key + "." + name, "a steady problem has no time; ",
                  given.heat.empty() ? "remove this key" : "ask for the `flow`",
                  ", or give `time.end` in place of `time.steady`");
  }
  const bool at_point = !given.at.empty();
  if (given.reaches && !at_point) return BadKey(key + ".reaches", "is for a point; it needs `at`");
  if (given.reaches && (has_time || has_span)) {
    return BadKey(key + ".reaches", "asks for a time, so it cannot go with `time` or `during`");
  }
  if (has_time && has_span) return BadKey(key, "has both `time` and `during`; keep one");
  if (given.take != Take::kNothing && !(at_point && has_span)) {
    return BadKey(key + ".take", "is for a point over a span of time; it needs `at` and `during`");
  }
  if (has_span && at_point && given.take == Take::kNothing) {
    return BadKey(key + ".during", "needs `take` too, which is \"max\", \"min\" or \"mean\"");
  }
  if (has_span && !at_point && given.max.empty() && given.min.empty()) {
    return BadKey(key + ".during", "goes with `at`, `max` or `min`; give a `time` instead");
  }
  return absl::OkStatus();
}

absl::StatusOr<double> WithinRun(const std::string& key, double time,
                                 const CompileContext& context) {
  if (time >= 0 && time <= context.end * (1 + 1e-12)) return std::min(time, context.end);
  return BadKey(key, time, " is outside the ", context.description.periodic ? "period" : "run",
                ", from 0 to ", context.end);
}

absl::Status SetSpan(const std::string& key, const ProbeDescription& given,
                     const CompileContext& context, Functional& probe) {
  if (given.during.size() != 2) {
    return BadKey(key, "needs a first and a last time, as in [0, ", context.end, "]");
  }
  STAVE_ASSIGN_OR_RETURN(const double first, context.scope.Number(key, given.during[0]));
  STAVE_ASSIGN_OR_RETURN(const double last, context.scope.Number(key, given.during[1]));
  STAVE_ASSIGN_OR_RETURN(probe.start, WithinRun(key, first, context));
  STAVE_ASSIGN_OR_RETURN(probe.time, WithinRun(key, last, context));
  if (probe.start >= probe.time) {
    return BadKey(key, "the first time must come before the last, but they are ", first, " and ",
                  last);
  }
  probe.reduction = Reduction::kMean;
  if (given.take == Take::kMaximum || !given.max.empty()) probe.reduction = Reduction::kMaximum;
  if (given.take == Take::kMinimum || !given.min.empty()) probe.reduction = Reduction::kMinimum;
  return absl::OkStatus();
}

}  // namespace

absl::Status SetProbeTimes(const std::string& key, const ProbeDescription& given,
                           const CompileContext& context, Functional& probe) {
  STAVE_RETURN_IF_ERROR(CheckTimeKeys(key, given, context.description.steady));
  if (!given.during.empty()) return SetSpan(key + ".during", given, context, probe);
  double time = given.time.value_or(context.end);
  if (given.time_formula) {
    STAVE_ASSIGN_OR_RETURN(time, context.scope.Number(key + ".time", *given.time_formula));
  }
  STAVE_ASSIGN_OR_RETURN(probe.time, WithinRun(key + ".time", time, context));
  if (!given.heat.empty()) probe.reduction = Reduction::kIntegral;
  if (given.reaches) {
    probe.reduction = Reduction::kReaches;
    STAVE_ASSIGN_OR_RETURN(probe.level, context.scope.Number(key + ".reaches", *given.reaches));
  }
  return absl::OkStatus();
}

std::string ProbeTimesText(const Functional& probe) {
  const std::string span = absl::StrCat(" from t = ", probe.start, " to ", probe.time);
  switch (probe.reduction) {
    case Reduction::kAtTime:
      return absl::StrCat("t = ", probe.time);
    case Reduction::kMean:
      return "its mean" + span;
    case Reduction::kIntegral:
      return "its integral" + span;
    case Reduction::kMaximum:
      return "its maximum" + span;
    case Reduction::kMinimum:
      return "its minimum" + span;
    case Reduction::kReaches:
      break;
  }
  return absl::StrCat("the first time at which it is ", probe.level);
}

}  // namespace stave
