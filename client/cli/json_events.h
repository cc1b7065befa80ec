// The lines of --json, each one object. docs/commands.md lists their fields.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "client/export/csv.h"
#include "client/study/fit.h"
#include "stave/v1/session.pb.h"

namespace stave::client {

std::string StepJson(const v1::Step& step);
std::string ResultJson(const v1::Session& session);
std::string ProblemJson(const v1::ProblemSummary& summary);
std::string CurveJson(const Curve& curve);
std::string TrialJson(const std::vector<std::string>& keys, const std::vector<double>& values,
                      double residual);
std::string FitJson(const FitResult& fit);
// An event that only says what was done.
std::string NoticeJson(const std::string& event, const std::map<std::string, std::string>& fields);

}  // namespace stave::client
