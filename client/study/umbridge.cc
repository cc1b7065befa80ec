#include "client/study/umbridge.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <nlohmann/json.hpp>

#include "absl/strings/str_join.h"
#include "client/base/errors.h"
#include "client/base/text.h"
#include "client/base/try.h"

namespace stave::client {
namespace {

using nlohmann::json;

constexpr char kModelName[] = "forward";
constexpr size_t kMaxRequestBytes = 1 << 16;
constexpr int kMaxNesting = 8;

HttpResponse Reply(const json& body, int status = 200) {
  return {.status = status,
          .type = "application/json",
          .body = body.dump(-1, ' ', /*ensure_ascii=*/true, json::error_handler_t::replace)};
}

HttpResponse ErrorReply(const char* type, absl::string_view message, int status = 400) {
  return Reply({{"error", {{"type", type}, {"message", std::string(message)}}}}, status);
}

// Discarded if it is not JSON. What is nested deeper than any request needs is left out.
json ParseBody(const std::string& body) {
  const auto shallow = [](int depth, json::parse_event_t /*event*/, json& /*parsed*/) {
    return depth <= kMaxNesting;
  };
  return json::parse(body, shallow, /*allow_exceptions=*/false);
}

absl::StatusOr<std::vector<double>> InputOf(const json& request,
                                            const std::vector<std::string>& keys) {
  const auto input = request.find("input");
  const auto finite = [](const json& x) { return x.is_number() && std::isfinite(x.get<double>()); };
  if (input == request.end() || !input->is_array() || input->size() != 1 ||
      !input->front().is_array() || input->front().size() != keys.size() ||
      !std::all_of(input->front().begin(), input->front().end(), finite)) {
    return BadInput("input: expected one vector of numbers, as in [[", absl::StrJoin(keys, ", "),
                    "]]");
  }
  return input->front().get<std::vector<double>>();
}

// A method with several levels of accuracy chooses one by the request's `config`.
absl::Status Configure(const json& request, v1::Goal& goal) {
  const auto config = request.find("config");
  if (config == request.end() || config->empty()) return absl::OkStatus();
  if (!config->is_object()) return BadInput("config: expected an object");
  for (const auto& [key, value] : config->items()) {
    if (key != "probe_tolerance" && key != "tolerance" && key != "max_seconds") {
      return BadInput("config: expected probe_tolerance, tolerance or max_seconds, not ",
                      Quoted(key));
    }
    if (!value.is_number()) return BadInput("config.", key, ": expected a number");
    if (key == "probe_tolerance") goal.set_probe_tolerance(value.get<double>());
    if (key == "tolerance") goal.set_tolerance(value.get<double>());
    if (key == "max_seconds") goal.set_max_seconds(value.get<double>());
  }
  return absl::OkStatus();
}

// The protocol has only numbers, so the largest stands for "never" and for "no bound".
json OutputOf(const v1::Step& step) {
  const auto finite = [](double x) {
    return std::isfinite(x) ? x : std::numeric_limits<double>::max();
  };
  json output = json::array({json::array(), json::array()});
  for (const v1::ProbeResult& probe : step.probes()) {
    output[0].push_back(finite(probe.value()));
    output[1].push_back(finite(probe.error()));
  }
  return output;
}

// Other machines may know this one by any name. No web page has any business here.
std::optional<HttpResponse> ScreenCall(bool remote, const HttpRequest& request,
                                       const std::string& host) {
  const bool named = remote || Admit(request.provenance, /*is_api=*/false, host).ok();
  if (named && !request.provenance.origin) return std::nullopt;
  return ErrorReply("InvalidInput", "the model answers no web page, and no other host's name", 403);
}

struct Bridge {
  const Variants* variants;
  Runner* runner;
  UmBridgeOptions options;
  int probes;

  absl::StatusOr<json> Evaluate(const json& request) const {
    const std::vector<double> values = STAVE_TRY(InputOf(request, options.keys));
    ProblemFile file = STAVE_TRY(variants->With(options.keys, values));
    STAVE_TRY(Configure(request, *file.problem.mutable_goal()));
    const std::string place = "[" + absl::StrJoin(values, ", ") + "]";
    json output;
    const absl::Status solved =
        runner->SolveAndForget(file, "umbridge", [&](const v1::Session& session) {
          output = OutputOf(session.last_step());
          if (session.accuracy_asked() && session.state() != v1::Session::CONVERGED) {
            options.warn(place +
                         ": the run ended short of its goal: " + StateName(session.state()));
          }
          return absl::OkStatus();
        });
    if (solved.ok()) return output;
    options.warn(absl::StrCat(place, ": ", solved.message()));
    return solved;
  }

  HttpResponse AnswerAboutModel(const std::string& path, const json& request) const {
    if (path == "/ModelInfo") {
      return Reply({{"support",
                     {{"Evaluate", true},
                      {"Gradient", false},
                      {"ApplyJacobian", false},
                      {"ApplyHessian", false}}}});
    }
    if (path == "/InputSizes") return Reply({{"inputSizes", json::array({options.keys.size()})}});
    if (path == "/OutputSizes") return Reply({{"outputSizes", json::array({probes, probes})}});
    if (path != "/Evaluate")
      return ErrorReply("UnsupportedFeature", "the model supports only Evaluate");
    const absl::StatusOr<json> output = Evaluate(request);
    if (output.ok()) return Reply({{"output", *output}});
    return absl::IsInvalidArgument(output.status())
               ? ErrorReply("InvalidInput", output.status().message())
               : ErrorReply("InvalidOutput", output.status().message(), 500);
  }

  HttpResponse operator()(const HttpRequest& request) const {
    if (!request.post) {
      if (request.path != "/Info")
        return ErrorReply("UnsupportedFeature", "there is no such page", 404);
      return Reply({{"protocolVersion", 1.0}, {"models", json::array({kModelName})}});
    }
    const json body = ParseBody(request.body);
    if (!body.is_object()) return ErrorReply("InvalidInput", "the body must be a JSON object");
    if (const auto name = body.find("name"); name == body.end() || *name != kModelName) {
      return ErrorReply("ModelNotFound", absl::StrCat("the only model is called ", kModelName));
    }
    return AnswerAboutModel(request.path, body);
  }
};

}  // namespace

absl::StatusOr<std::unique_ptr<HttpServer>> ServeUmBridge(const Variants& variants, Runner& runner,
                                                          const UmBridgeOptions& options) {
  const ProblemFile file = STAVE_TRY(variants.With());
  if (file.problem.probes().empty()) {
    return BadInput(file.name, ": has no [[probe]], so the model would have no output");
  }
  const v1::ProblemSummary summary = STAVE_TRY(Located(file, runner.client().Check(file.problem)));
  STAVE_TRY(variants.ValuesOf(options.keys, summary));
  for (const std::string& warning : file.warnings) options.warn(warning);
  for (const std::string& warning : summary.warnings()) options.warn(warning);
  const HttpOptions http = {.listen = options.listen,
                            .allow_remote = options.allow_remote,
                            .name = "the model",
                            .exposure = "keep your server busy",
                            .max_body_bytes = kMaxRequestBytes,
                            .threads = static_cast<size_t>(runner.jobs())};
  return HttpServer::Start(http, std::bind_front(ScreenCall, options.allow_remote),
                           Bridge{&variants, &runner, options, file.problem.probes_size()});
}

}  // namespace stave::client
