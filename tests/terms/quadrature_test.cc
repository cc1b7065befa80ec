// The integrals of formulas in space, in time and in both, against their closed forms.
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "server/wavelet/terms/cross_approximation.h"
#include "server/wavelet/terms/line_integrals.h"
#include "server/wavelet/terms/load_vector.h"
#include "server/wavelet/terms/time_function.h"
#include "tests/terms/body.h"

namespace stave::wavelet {
namespace {

using std::numbers::pi;

TEST(AdaptiveQuadrature, FindsASpotThatNoSamplePointSees) {
  const Body square(GridProblem({{0, 1}, {0, 1}}));
  const double integral = square.Integrate("exp(-((x - 0.3)^2 + (y - 0.8)^2) / 1e-8)").integral();
  EXPECT_NEAR(integral / (pi * 1e-8), 1, 1e-5);
}

TEST(AdaptiveQuadrature, EstimatesItsErrorAtACurvedJump) {
  const Body square(GridProblem({{0, 1}, {0, 1}}));
  AdaptiveQuadrature disc = square.Integrate("(x - 0.5)^2 + (y - 0.4)^2 < 0.09");
  disc.Follow(square.workspace);
  EXPECT_LE(std::abs(disc.integral() / (0.09 * pi) - 1), 3 * disc.RelativeError());
  EXPECT_LT(disc.RelativeError(), 1e-3);
}

TEST(AdaptiveQuadrature, CountsTheWholeSphere) {
  ProblemDescription ball = GridProblem({{0, 2}});
  ball.domain.coordinates = Coordinates::kSpherical;
  EXPECT_NEAR(Body(ball).Integrate("x").integral(), 16 * pi, 1e-10);
}

TEST(LoadVector, GivesEachHatItsIntegralWhateverTheMesh) {
  Body rod(GridProblem({{0, 1}}));
  LoadVector load(rod.domain);
  load.Add(rod.workspace, Parsed("x^2"), rod.domain.material_sites(0), "f", 0);
  for (int round = 0; round < 3; ++round) {
    rod.RefineUniformly(1);
    const Numbering& numbering = rod.spaces.numbering();
    const std::span<const double> integrals = load.Update(rod.workspace, numbering);
    EXPECT_NEAR(integrals[0] + integrals[1], 1.0 / 3, 1e-14);
    for (int rank = numbering.roots(); rank < numbering.size(); ++rank) {
      const double x = rod.domain.hierarchy().position(numbering.id(rank))[0];
      const double h = std::ldexp(1.0, -numbering.GenerationOf(rank));
      EXPECT_NEAR(integrals[rank], h * (x * x + h * h / 6), 1e-14) << x;
    }
  }
}

TEST(TimeFunction, IntegratesAShortPulseAndAJump) {
  const Workspace workspace;
  const TimeFunction pulse(workspace, Parsed("exp(-((t - 3.7) / 1e-6)^2)"), 10, "f", 0);
  EXPECT_NEAR(pulse.mean() / (1e-7 * std::sqrt(pi)), 1, 1e-6);

  const TimeFunction step(workspace, Parsed("t < 3"), 10, "f", 0);
  EXPECT_NEAR(step.Moments({0, 0})[0], 0.3, 1e-10);
  EXPECT_NEAR(step.Moments({0, 0})[1], std::sqrt(3.0) * (0.09 - 0.3), 1e-10);
  EXPECT_LT(step.RelativeError(), 1e-10);
}

TEST(TimeFunction, ReportsThePulsesThatATestSpaceLacks) {
  const Body rod(GridProblem({{0, 1}}));
  const TestSpace test = rod.spaces.MakeTestSpace();
  const TimeFunction pulse(rod.workspace, Parsed("abs(t - 0.37) < 1e-4"), 1, "f", 0);
  double squared = 0;
  pulse.ForUnresolved(test, [&](Wavelet /*pair*/, double part) { squared += part; });
  EXPECT_NEAR(squared / 2e-4, 1, 0.01);  // The coarse wavelets hold next to none of its norm.
}

TEST(LineIntegrals, FollowASpotAsItPassesEachPoint) {
  const Body rod(GridProblem({{0, 1}}));
  const Formula spot = Parsed("exp(-((x - 0.1 - t) / 1e-3)^2)");
  const PrismTree tree(rod.workspace, rod.domain, spot, rod.domain.material_sites(0), "f", 0);
  EXPECT_NEAR(tree.amplitude(), 1, 0.05);
  EXPECT_EQ(tree.unexplored(), 0);

  LineIntegrals integrals(rod.domain, spot, "f", tree, 0);
  for (const double x : {0.123, 0.5, 0.87}) {
    Lanes2 sum = {};
    LineIntegrals::Line line = {{x}, &sum};
    integrals.Add(rod.workspace, {0, 0}, {&line, 1});
    EXPECT_NEAR(sum[0] / (1e-3 * std::sqrt(pi)), 1, 1e-4) << x;
    EXPECT_NEAR(sum[1] / sum[0], std::sqrt(3.0) * (2 * (x - 0.1) - 1), 1e-4) << x;
    EXPECT_EQ(line.unresolved, 0);
  }
}

TEST(CrossApproximation, IsAsAccurateAsItSays) {
  const Body rod(GridProblem({{0, 1}}));
  const Formula whole = Parsed("2 + 1 / (1 + 5 * (x - t)^2)");
  const CrossApproximation crosses = ApproximateByCrosses(
      rod.workspace, rod.domain, whole, whole, true, rod.domain.material_sites(0), "f", 0);
  EXPECT_LT(crosses.remainder, 1e-4);
  for (const double t : {0.05, 0.41, 0.93}) {
    for (const double x : {0.11, 0.5, 0.77}) {
      double sum = 0;
      for (const auto& [time, space] : crosses.products) sum += time(t, {}) * space(0, {x});
      EXPECT_NEAR(sum / whole(t, {x}), 1, 2 * crosses.remainder);
    }
  }
}

}  // namespace
}  // namespace stave::wavelet
