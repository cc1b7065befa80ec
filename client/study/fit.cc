#include "client/study/fit.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <map>
#include <mutex>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/base/errors.h"
#include "client/base/try.h"
#include "client/study/curves.h"
#include "client/study/least_squares.h"
#include "client/study/measurements.h"

namespace stave::client {
namespace {

// The first and the tightest tolerance, as shares of the data's range.
constexpr double kFirstTolerance = 2e-3;
constexpr double kTightestTolerance = 1e-5;
// A trial step may lead to a problem far harder than the first. Its solve gets this many times as
// long as the longest that converged, and at least the seconds below.
constexpr double kPatience = 30;
constexpr double kLeastSeconds = 20;
constexpr size_t kMaxTimesPerRead = 100'000;

// The curve's range, or its size if it is nearly constant.
double RangeOf(const MeasuredCurve& curve) {
  constexpr double kLeastShareOfSize = 0.01;
  const auto [low, high] = std::ranges::minmax(curve.values);
  const double range = std::max(high - low, kLeastShareOfSize * std::max(-low, high));
  return range > 0 ? range : 1;
}

// Spread as the rows are, and closer at the start, where a curve changes fastest.
std::vector<double> AnchorTimes(std::vector<double> times) {
  constexpr std::array<double, kAnchors> kShares = {0.02, 0.06, 0.13, 0.25, 0.4, 0.6, 0.8, 1};
  std::ranges::sort(times);
  std::vector<double> anchors;
  for (const double share : kShares) {
    const double time = times[std::lround(share * static_cast<double>(times.size() - 1))];
    if (anchors.empty() || time > anchors.back()) anchors.push_back(time);
  }
  return anchors;
}

// Probes of the same kind share their units.
int KindOf(const v1::Probe& probe) {
  if (!probe.flow().empty()) return 1;
  return probe.heat().empty() ? 0 : 2;
}

// Solves the problem at given values, and compares it with the measurements. Each curve is
// weighted so that its kind spans the same range as the first curve's kind.
class CurveModel {
 public:
  CurveModel(const Variants& variants, Runner& runner, const std::vector<std::string>& keys,
             const v1::Problem& problem, std::vector<MeasuredCurve> curves)
      : variants_(variants), runner_(runner), keys_(keys), curves_(std::move(curves)) {
    std::map<int, double> ranges;
    const auto range_of_kind = [&](const MeasuredCurve& curve) -> double& {
      return ranges[KindOf(problem.probes(curve.probe))];
    };
    for (const MeasuredCurve& curve : curves_) {
      range_of_kind(curve) = std::max(range_of_kind(curve), RangeOf(curve));
      anchors_.push_back(AnchorTimes(curve.times));
      end_ = std::max(end_, anchors_.back().back());
    }
    range_ = range_of_kind(curves_[0]);
    for (const MeasuredCurve& curve : curves_) weights_.push_back(range_ / range_of_kind(curve));
  }

  double range() const { return range_; }
  int solves() const { return solves_; }
  // Those of the latest solve.
  std::vector<std::string> warnings() const {
    const std::scoped_lock lock(mutex_);
    return warnings_;
  }

  std::vector<absl::StatusOr<Misfit>> At(const std::vector<std::vector<double>>& sets,
                                         double tolerance) {
    std::vector<absl::StatusOr<Misfit>> misfits(sets.size());
    const double longest = longest_;
    runner_.ForEach(sets.size(),
                    [&](size_t i) { misfits[i] = Solve(sets[i], tolerance, longest); });
    return misfits;
  }

 private:
  // The run ends with the data, and aims at the measured curves in place of the file's probes.
  void Aim(double tolerance, double longest, v1::Problem& problem) const {
    const auto probes = problem.probes();
    problem.clear_probes();
    for (size_t c = 0; c < curves_.size(); ++c) {
      AddAnchors(probes[curves_[c].probe], anchors_[c], tolerance / weights_[c], problem);
    }
    if (!problem.steady() && !problem.periodic()) {
      problem.clear_end_formula();
      problem.set_end(end_);
    }
    v1::Goal& goal = *problem.mutable_goal();
    goal.set_probe_tolerance(tolerance);
    if (!goal.has_max_seconds() && longest > 0) {
      goal.set_max_seconds(std::max(kPatience * longest, kLeastSeconds));
    }
  }

  absl::StatusOr<Misfit> Solve(const std::vector<double>& values, double tolerance,
                               double longest) {
    if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) {
      return BadInput("a parameter has grown without bound");
    }
    ProblemFile file = STAVE_TRY(variants_.With(keys_, values));
    Aim(tolerance, longest, file.problem);
    ++solves_;
    Misfit misfit;
    STAVE_TRY(runner_.SolveAndForget(file, "fit", [&](const v1::Session& session) {
      const std::scoped_lock lock(mutex_);
      warnings_.assign(session.warnings().begin(), session.warnings().end());
      if (session.state() == v1::Session::CONVERGED) {
        longest_ = std::max(longest_.load(), session.seconds());
      }
      return Compare(session, misfit);
    }));
    return misfit;
  }

  absl::Status Compare(const v1::Session& session, Misfit& misfit) const {
    constexpr double kRounding = 1e-9;  // The least bar, as a share of the range.
    int first = 0;
    for (size_t c = 0; c < curves_.size(); ++c) {
      const MeasuredCurve& curve = curves_[c];
      const int count = static_cast<int>(anchors_[c].size());
      double bar = kRounding * range_;
      for (int i = first; i < std::min(first + count, session.last_step().probes_size()); ++i) {
        const double error = session.last_step().probes(i).error();
        if (!std::isfinite(error)) {
          return absl::ResourceExhaustedError("a solve ended with no bound on its error, as " +
                                              StateName(session.state()));
        }
        bar = std::max(bar, weights_[c] * error);
      }
      for (size_t row = 0; row < curve.times.size(); row += kMaxTimesPerRead) {
        const auto times = std::span(curve.times)
                               .subspan(row, std::min(kMaxTimesPerRead, curve.times.size() - row));
        const v1::ProbeHistoryChunk history =
            STAVE_TRY(runner_.client().ReadProbeHistory(session.name(), first, times));
        for (int i = 0; i < std::ssize(times); ++i) {
          if (i >= history.values_size() || !std::isfinite(history.values(i))) {
            return absl::DataLossError(absl::StrCat("the solution has no value at t = ", times[i]));
          }
          misfit.residuals.push_back(weights_[c] * (history.values(i) - curve.values[row + i]));
        }
      }
      misfit.bars.resize(misfit.residuals.size(), bar);
      misfit.tolerance = std::max(misfit.tolerance, bar);
      first += count;
    }
    return absl::OkStatus();
  }

  const Variants& variants_;
  Runner& runner_;
  const std::vector<std::string>& keys_;
  const std::vector<MeasuredCurve> curves_;
  std::vector<std::vector<double>> anchors_;
  std::vector<double> weights_;
  double range_ = 0;
  double end_ = 0;
  std::atomic<int> solves_ = 0;
  std::atomic<double> longest_ = 0;
  mutable std::mutex mutex_;
  std::vector<std::string> warnings_;
};

// Why the data does not determine the parameter; empty if it does.
std::string WhyUndetermined(const FittedParameter& parameter, double guess,
                            const std::vector<std::string>& keys) {
  if (!parameter.has_effect) return "it changes the curves by less than the solver's own error";
  if (!parameter.rivals.empty()) {
    std::vector<std::string> rivals;
    rivals.reserve(parameter.rivals.size());
    for (const int rival : parameter.rivals) rivals.push_back(keys[rival]);
    return "a change in " + absl::StrJoin(rivals, " and ") +
           " makes up for any in it; hold one of them fixed";
  }
  // A value of about 0 is determined if its error is small against the size that was expected.
  constexpr double kVague = 0.5;
  const double size = std::max(std::abs(parameter.value), std::abs(guess));
  if (guess != 0 && parameter.error > kVague * size) {
    return "its standard error is more than half its size";
  }
  return "";
}

// The correlation of each residual with the next of its curve. Noise has none.
double SerialCorrelation(const std::vector<double>& residuals, const std::vector<int>& curves) {
  double products = 0;
  double squares = 0;
  for (size_t i = 0; i < residuals.size(); ++i) {
    squares += residuals[i] * residuals[i];
    if (i > 0 && curves[i] == curves[i - 1]) products += residuals[i] * residuals[i - 1];
  }
  return squares > 0 ? products / squares : 0;
}

FitResult Judge(const LeastSquaresProblem& problem, const LeastSquaresFit& fit,
                const std::vector<std::string>& keys) {
  FitResult result = {.residual = fit.residual,
                      .points = static_cast<int>(fit.residuals.size()),
                      .converged = fit.converged};
  for (size_t k = 0; k < keys.size(); ++k) {
    const FittedParameter& parameter = fit.parameters[k];
    const std::string why = WhyUndetermined(parameter, problem.guess[k], keys);
    result.parameters.push_back({keys[k], parameter.value, parameter.error, why.empty()});
    if (!why.empty())
      result.warnings.push_back("the data does not determine " + keys[k] + ": " + why);
  }
  // Noise gives a correlation of about 1 / sqrt(points), and the solver's own error is smooth.
  const double correlation = SerialCorrelation(fit.residuals, problem.curves);
  if (correlation > std::max(0.4, 3 / std::sqrt(result.points)) &&
      fit.residual > 2 * fit.model_error) {
    result.warnings.push_back(absl::StrFormat(
        "the residual is not noise (neighbouring rows correlate by %.2f), so the model misses "
        "something in the data, and the standard errors are too small",
        correlation));
  }
  return result;
}

}  // namespace

absl::StatusOr<FitResult> Fit(const Variants& variants, Runner& runner, const FitRequest& request) {
  const ProblemFile file = STAVE_TRY(variants.With());
  for (const std::string& warning : file.warnings) request.warn(warning);
  if (file.problem.probes().empty()) {
    return BadInput(file.name, ": has no [[probe]] to say where the data was measured");
  }
  const v1::ProblemSummary summary = STAVE_TRY(Located(file, runner.client().Check(file.problem)));
  LeastSquaresProblem problem = {.guess = STAVE_TRY(variants.ValuesOf(request.keys, summary)),
                                 .progress = request.progress};
  Measurements measured = STAVE_TRY(ReadMeasurements(request.measured, file.problem, summary));
  for (const std::string& warning : measured.warnings) request.warn(warning);
  for (int c = 0; c < std::ssize(measured.curves); ++c) {
    problem.curves.insert(problem.curves.end(), measured.curves[c].times.size(), c);
  }
  if (problem.curves.size() <= request.keys.size()) {
    return BadInput(request.measured, ": a fit needs more values than parameters, but there are ",
                    problem.curves.size(), " values after the time 0");
  }
  CurveModel model(variants, runner, request.keys, file.problem, std::move(measured.curves));
  problem.model = std::bind_front(&CurveModel::At, &model);
  problem.tolerance = request.tolerance.value_or(kFirstTolerance * model.range());
  problem.tightest_tolerance = request.tolerance.value_or(kTightestTolerance * model.range());
  const LeastSquaresFit fit = STAVE_TRY(FitLeastSquares(problem));
  FitResult result = Judge(problem, fit, request.keys);
  result.solves = model.solves();
  for (const std::string& warning : model.warnings()) result.warnings.push_back(warning);
  return result;
}

}  // namespace stave::client
