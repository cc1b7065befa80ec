// What each term makes of a problem's data, and what it reports as unresolved.
#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "tests/terms/body.h"

namespace stave::wavelet {
namespace {

TEST(Scaling, CountsFromTheMeanThatTheCapacityWeighs) {
  ProblemDescription description = GridProblem({{0, 1}});
  description.end = 6;
  description.equation = {.capacity = "1 + 2 * x", .initial = "12 * x"};
  const Body rod(description);
  const Scaling scaling = ScalingOf(rod.workspace, rod.domain);
  EXPECT_NEAR(scaling.reference, 7, 1e-12);
  EXPECT_NEAR(scaling.mass, 0.5, 1e-12);
  EXPECT_NEAR(scaling.flow, 3, 1e-12);
}

TEST(Coefficients, KnowHowFastASolutionCanGrow) {
  ProblemDescription description = GridProblem({{0, 1}});
  description.end = 2;
  description.equation = {.capacity = "4", .reaction = "-6"};
  EXPECT_NEAR(Body(description).Discretise()->coefficients.growth(), 3, 1e-12);
  description.equation.reaction = "6";
  EXPECT_EQ(Body(description).Discretise()->coefficients.growth(), 0);
}

TEST(Coefficients, MeasureTheContrastOfALayerInsideACell) {
  ProblemDescription description = GridProblem({{0, 1}});
  description.equation.conductivity = {"1 + x"};
  EXPECT_EQ(Body(description).Discretise()->coefficients.contrast(), 1);
  description.equation.conductivity = {"1 - 0.999 * exp(-((x - 0.37) / 1e-3)^2)"};
  EXPECT_GT(Body(description).Discretise()->coefficients.contrast(), 5);
}

TEST(Coefficients, FindALayerThatIsThereOnlyForAWhile) {
  for (const std::string when :
       {"(t > 0.9)", "(abs(t - 0.8) < 1e-3)", "exp(-((t - 0.8) / 1e-4)^2)"}) {
    ProblemDescription description = GridProblem({{0, 1}});
    description.equation.conductivity = {"1 - 0.999 * exp(-((x - 0.37) / 1e-3)^2) * " + when};
    EXPECT_GT(Body(description).Discretise()->coefficients.contrast(), 5) << when;
  }
}

TEST(InitialValue, ReportsASpotBetweenTheVertices) {
  ProblemDescription description = GridProblem({{0, 1}});
  description.equation.initial = "abs(x - 0.37) < 1e-4";
  Body rod(description);
  DataIndicators indicators(0);
  rod.Discretise()->initial.EstimateOscillation(indicators);
  EXPECT_NEAR(indicators.total() / 2e-4, 1, 0.01);
}

TEST(BoundaryValues, AreProjectedInTimeSoThatAPulseKeepsItsIntegral) {
  ProblemDescription description = GridProblem({{0, 1}});
  description.boundaries = {{.selection = On("xmin"), .value = "abs(t - 0.37) < 1e-3"}};
  Body rod(description);
  rod.RefineUniformly(2);
  const auto data = rod.Discretise();
  const TestSpace test = rod.spaces.MakeTestSpace();
  data->Update(test);
  const LowerSet& trial = rod.spaces.trial();
  std::vector<double> u(trial.size());
  data->boundary.Impose(rod.workspace, *data->coefficients.forms().steady, trial,
                        rod.spaces.enlarged(), u);
  // Only the wavelets of level 0 have an integral. Vertex 0 is the one at x = 0.
  EXPECT_NEAR((u[trial.slices()[0].offset] + u[trial.slices()[1].offset]) / 2, 2e-3, 1e-7);
}

TEST(BoundaryValues, SeedASpotBetweenTheVertices) {
  ProblemDescription description = GridProblem({{0, 1}, {0, 1}});
  description.boundaries = {{.selection = On("ymin"), .value = "x"}};
  EXPECT_TRUE(Body(description).Discretise()->boundary.seeds().list().empty());
  description.boundaries[0].value = "exp(-((x - 0.37) / 1e-3)^2)";
  EXPECT_FALSE(Body(description).Discretise()->boundary.seeds().list().empty());
}

// Near t = 0 the value swings millions of times.
TEST(BoundaryValues, ReportWhatTheirIntegralsInTimeLeaveUnresolved) {
  ProblemDescription description = GridProblem({{0, 1}, {0, 1}});
  description.boundaries = {{.selection = On("ymin"), .value = "sin(1e3 / (t + 1e-6 * (1 + x)))"}};
  Body square(description);
  const auto data = square.Discretise();
  const double before = data->boundary.quadrature_error().relative;
  const TestSpace test = square.spaces.MakeTestSpace();
  data->Update(test);
  std::vector<double> u(square.spaces.trial().size());
  data->boundary.Impose(square.workspace, *data->coefficients.forms().steady, square.spaces.trial(),
                        square.spaces.enlarged(), u);
  EXPECT_GT(data->boundary.quadrature_error().relative, before);
}

TEST(Source, TreatsOnlyWhatDoesNotSeparateAsMoving) {
  ProblemDescription description = GridProblem({{0, 1}});
  EXPECT_TRUE(Body(description).Discretise()->source.empty());
  description.equation.source = "sin(t) * x + t";
  EXPECT_FALSE(Body(description).Discretise()->source.moves());
  description.equation.source = "abs(x - t) < 0.1";
  EXPECT_TRUE(Body(description).Discretise()->source.moves());
}

}  // namespace
}  // namespace stave::wavelet
