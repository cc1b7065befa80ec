// Expanding a function that is given by a formula in the paper's basis.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "server/wavelet/method/time_transform.h"
#include "server/wavelet/method/wavelet.h"
#include "tests/terms/body.h"

namespace stave::wavelet {
namespace {

class FormulaView : public SolutionView {
 public:
  FormulaView(const std::string& text, std::vector<double> breakpoints)
      : formula(Parsed(text)), breakpoints_(std::move(breakpoints)) {}

  absl::StatusOr<std::vector<double>> Evaluate(std::span<const double> times,
                                               std::span<const Point> points) const override {
    std::vector<double> values(times.size());
    for (size_t k = 0; k < times.size(); ++k) values[k] = formula(times[k], points[k]);
    return values;
  }
  absl::StatusOr<Field> FieldAt(double time) const override {
    return Field{.points = {Point{}}, .values = {formula(time, {})}};
  }
  absl::StatusOr<std::vector<double>> ProbeHistory(
      int /*probe*/, std::span<const double> /*times*/) const override {
    return absl::InvalidArgumentError("there are no probes");
  }
  std::vector<double> Breakpoints() const override { return breakpoints_; }

  Formula formula;

 private:
  std::vector<double> breakpoints_;
};

TEST(TimeTransform, ReproducesTheValuesOnAGradedGrid) {
  std::mt19937 random(1);
  RowsByWavelet values = {{{0, 0}, {1}}, {{0, 1}, {-2}}};
  for (int level = 1; level < 30; ++level) {
    for (const double place : {0.0, 0.3, 0.999}) {
      values[{level, static_cast<int64_t>(std::ldexp(place, level - 1))}] = {
          std::uniform_real_distribution<>(-1, 1)(random)};
    }
  }
  const RowsByWavelet coefficients = ToWaveletCoefficients(Workspace(), values);
  for (const auto& [at, value] : values) {
    double sum = 0;
    for (const auto& [wavelet, row] : coefficients) sum += row[0] * TrialValue(wavelet, PeakOf(at));
    EXPECT_NEAR(sum, value[0], 1e-4);
  }
}

TEST(Expansion, IsALowerSetThatHoldsASpotAndAnEarlyPulse) {
  ProblemDescription description = GridProblem({{0, 0.5, 1}});
  description.end = 8;
  description.probes = {{.at = {0.37}}};
  std::vector<double> breakpoints = {0};
  for (int k = -400; k <= 0; ++k) breakpoints.push_back(8 * std::exp(k / 25.0));
  const FormulaView given("300 + x^2 * exp(-t / 1e-3) + t / 8 * exp(-((x - 0.37) / 2e-3)^2)",
                          breakpoints);
  Workspace workspace;
  const auto expanded = ExpandInBasis(Compile(description).value(), given, workspace).value();

  for (const double time : {0.0, 3e-4, 2e-3, 0.7, 8.0}) {
    for (const double x : {0.1, 0.3689, 0.37, 0.3721, 0.93}) {
      const Point point = {x};
      EXPECT_NEAR(expanded->Evaluate({&time, 1}, {&point, 1})->at(0), given.formula(time, point),
                  3e-4)
          << time << " " << x;
    }
  }
  const std::vector<SolutionSlice>& slices = expanded->expansion().slices;
  for (const SolutionSlice& slice : slices) {
    for (const Wavelet parent : Parents({slice.level, slice.index})) {
      const auto at = std::ranges::find(slices, parent, [](const SolutionSlice& other) {
        return Wavelet{other.level, other.index};
      });
      ASSERT_NE(at, slices.end());
      EXPECT_TRUE(std::ranges::includes(at->vertices, slice.vertices));
    }
  }
}

}  // namespace
}  // namespace stave::wavelet
