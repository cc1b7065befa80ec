// The fit, on closed formulas that are spoilt as an adaptive solver's answers are.
#include "client/study/least_squares.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <bit>
#include <cmath>
#include <random>

namespace stave::client {
namespace {

using Values = std::vector<double>;
using Formula = std::function<double(const Values& p, double t)>;
using testing::ElementsAre;

constexpr int kRows = 60;

double TimeOf(int row) { return (row + 1.0) / kRows; }

// The model's error is smooth in time, up to half its bar, and jumps with the parameters. It
// refuses a negative first parameter.
LeastSquaresProblem Spoilt(const Formula& formula, const Values& truth, const Values& guess,
                           double noise, unsigned seed) {
  std::mt19937 random(seed);
  Values data;
  for (int row = 0; row < kRows; ++row) {
    data.push_back(formula(truth, TimeOf(row)) + noise * std::normal_distribution()(random));
  }
  const auto misfit_at = [=](const Values& p, double tolerance) -> absl::StatusOr<Misfit> {
    if (p[0] <= 0) return absl::InvalidArgumentError("must be positive");
    auto mix = std::bit_cast<uint64_t>(tolerance);
    for (const double value : p) mix = 31 * mix + std::bit_cast<uint64_t>(value);
    std::mt19937_64 mesh(mix);
    const double phase = std::uniform_real_distribution(0.0, 7.0)(mesh);
    Misfit misfit = {.bars = Values(kRows, tolerance), .tolerance = tolerance};
    for (int row = 0; row < kRows; ++row) {
      const double error = tolerance / 2 * std::sin(phase + 3 * TimeOf(row));
      misfit.residuals.push_back(formula(p, TimeOf(row)) + error - data[row]);
    }
    return misfit;
  };
  return {.guess = guess,
          .curves = std::vector(kRows, 0),
          .tolerance = 0.2,
          .tightest_tolerance = 1e-3,
          .model = [=](const std::vector<Values>& sets, double tolerance) {
            std::vector<absl::StatusOr<Misfit>> misfits;
            misfits.reserve(sets.size());
            for (const Values& p : sets) misfits.push_back(misfit_at(p, tolerance));
            return misfits;
          }};
}

double Cooling(const Values& p, double t) { return p[1] + (100 - p[1]) * std::exp(-p[0] * t); }

TEST(LeastSquares, StandardErrorsMatchTheScatter) {
  constexpr int kSeeds = 200;
  const Values truth = {3, -5};
  Values squares(2);
  for (int seed = 0; seed < kSeeds; ++seed) {
    const auto fit = FitLeastSquares(Spoilt(Cooling, truth, {1, 20}, 0.5, seed)).value();
    ASSERT_TRUE(fit.converged) << seed;
    EXPECT_NEAR(fit.residual, 0.5, 0.2);
    for (int k = 0; k < 2; ++k) {
      squares[k] += std::pow((fit.parameters[k].value - truth[k]) / fit.parameters[k].error, 2);
    }
  }
  for (const double sum : squares) EXPECT_NEAR(std::sqrt(sum / kSeeds), 1, 0.15);
}

TEST(LeastSquares, AGuessMayBeFarOffOrZero) {
  for (const Values& guess : {Values{0.05, 20}, {60, 20}, {1, 0}, {1, -3000}}) {
    const auto fit = FitLeastSquares(Spoilt(Cooling, {3, 25}, guess, 0.5, 1)).value();
    EXPECT_TRUE(fit.converged) << guess[0] << " " << guess[1];
    EXPECT_NEAR(fit.parameters[0].value, 3, 3 * fit.parameters[0].error);
    EXPECT_LT(fit.parameters[0].error, 0.05);
  }
}

TEST(LeastSquares, WithoutNoiseTheErrorIsTheModels) {
  for (const double first : {0.7, 1.0, 2.0, 5.0, 9.0}) {
    const auto fit = FitLeastSquares(Spoilt(Cooling, {3, 25}, {first, 20}, 0, 1)).value();
    EXPECT_TRUE(fit.converged);
    EXPECT_NEAR(fit.parameters[0].value, 3, 3 * fit.parameters[0].error) << first;
    EXPECT_LT(fit.parameters[0].error, 1e-3);
  }
}

TEST(LeastSquares, NamesWhatTheDataCannotSee) {
  const auto ratio = [](const Values& p, double t) { return Cooling({p[0] / p[2], p[1]}, t); };
  for (int seed = 0; seed < 20; ++seed) {
    const auto fit =
        FitLeastSquares(Spoilt(ratio, {6, 25, 2, 1}, {2, 20, 1, 1}, 0.5, seed)).value();
    const auto& p = fit.parameters;
    EXPECT_TRUE(fit.converged);
    EXPECT_THAT(p[0].rivals, ElementsAre(2));
    EXPECT_THAT(p[2].rivals, ElementsAre(0));
    EXPECT_TRUE(std::isinf(p[0].error));
    EXPECT_NEAR(p[0].value / p[2].value, 3, 0.1);
    EXPECT_NEAR(p[1].value, 25, 4 * p[1].error);
    EXPECT_LT(p[1].error, 0.5);
    EXPECT_FALSE(p[3].has_effect);
    EXPECT_DOUBLE_EQ(p[3].value, 1);
  }
}

TEST(LeastSquares, GivesTheErrorOfABadGuess) {
  EXPECT_EQ(FitLeastSquares(Spoilt(Cooling, {3, 25}, {-1, 20}, 0.5, 1)).status().message(),
            "must be positive");
}

}  // namespace
}  // namespace stave::client
