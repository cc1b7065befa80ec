// K_X where the time scales of a problem are far apart: the spectrum of K_X S stays narrow.
#include <gtest/gtest.h>

#include "server/mesh/location.h"
#include "server/wavelet/spacetime/system.h"
#include "tests/spacetime/setting.h"

namespace stave {
namespace {

// The first wavelets of all levels up to `level` get a mesh that is graded towards a point.
void RefineTowards(Setting& setting, const Point& point, int generations, int level) {
  Hierarchy& hierarchy = setting.hierarchy;
  const std::vector<int> roots = RootTree(hierarchy).ItemsAt(point);
  int cell = 0;
  for (int generation = 0; generation < generations; ++generation) {
    hierarchy.Bisect(cell = Locate(hierarchy, roots, point)[generation].cell);
  }
  setting.Refine({{Wavelet{level, 0}, {hierarchy.split(hierarchy.split_of(cell)).vertex}}});
}

// As 30 iterations on a random load see it.
double ConditionNumber(Setting& setting) {
  const TestSpace test(setting.workspace, setting.numbering, setting.enlarged);
  const Forms forms = setting.SteadyForms(1);
  CoarseSolvers coarse;
  System system(setting.trial, setting.enlarged, test, forms, coarse, {.loaded = false});
  Random random(1);
  std::vector<double> x(setting.trial.size());
  for (double& entry : x) entry = Uniform(random);
  system.preconditioner().Apply(std::array{std::span(x)});
  Unknown unknown = {.x = x,
                     .flow_residual = setting.workspace.Zeros<double>(setting.enlarged.size())};
  system.Start({&unknown, 1});
  while (unknown.iterations < 30) system.Iterate(std::array{&unknown});
  const auto [least, greatest] = SpectrumSeen(unknown);
  return greatest / least;
}

TEST(StiffProblem, SealedBodyAtAnyDiffusionNumber) {
  for (const int dimension : {1, 2}) {
    for (const double diffusion_number : {1e-3, 1.0, 1e6}) {
      Setting setting(HierarchyOn(GridBody(dimension, 1), Fixed::kNowhere),
                      {Constant(diffusion_number)}, true);
      RefineTowards(setting, {0.23, dimension == 2 ? 0.31 : 0, 0}, 7 * dimension, 36);
      const double condition = ConditionNumber(setting);
      EXPECT_LT(condition, 100) << dimension << "D at " << diffusion_number;
    }
  }
}

TEST(StiffProblem, FanOfSlivers) {
  Setting setting(HierarchyOn(FanBody(300), Fixed::kNowhere), {Constant(1)}, true);
  for (int level = 0; level <= 1; ++level) setting.RefineUniformly(false);
  const double condition = ConditionNumber(setting);
  EXPECT_LT(condition, 30);
}

}  // namespace
}  // namespace stave
