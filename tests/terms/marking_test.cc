// Bulk marking, and the boxes around a point probe.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <vector>

#include "server/wavelet/estimate/bulk.h"
#include "server/wavelet/estimate/discrete_probe.h"
#include "tests/terms/body.h"

namespace stave::wavelet {
namespace {

TEST(Bulk, TakesTheShareAndHardlyMore) {
  std::mt19937 random(1);
  std::vector<double> sizes(5000);
  for (double& size : sizes) size = std::exp(std::uniform_real_distribution<>(-12, 0)(random));
  const double total = std::reduce(sizes.begin(), sizes.end());
  const auto share_from = [&](double threshold) {
    double sum = 0;
    for (const double size : sizes) sum += size >= threshold ? size : 0;
    return sum / total;
  };
  for (const double share : {0.1, 0.25, 0.9}) {
    const double threshold = BulkThreshold(Workspace(), sizes, share);
    EXPECT_GE(share_from(threshold), share);
    EXPECT_LT(share_from(1.02 * threshold), share);
  }
}

TEST(Neighbourhood, BoundsAPulseJustBeforeTheProbeUntilItIsResolved) {
  ProblemDescription description = GridProblem({{0, 1}});
  description.equation.source = "abs(t - 0.699) < 1e-5 ? 1e4 : 0";
  description.probes = {{.time = 0.7, .at = {0.4}}};
  Body rod(description);
  const Scaling scaling = ScalingOf(rod.workspace, rod.domain);
  const Neighbourhood near(rod.domain, scaling,
                           ProbeFunctional(rod.workspace, rod.domain, rod.problem->probes[0]));
  EXPECT_GE(near.Effect(8), 0.2);  // The pulse raises u by this much.
  EXPECT_EQ(near.Effect(11), 0);

  EXPECT_LT(near.Resolved(rod.spaces.numbering(), rod.spaces.trial()), 1);
  PairsById pairs;
  for (int level = 0; level <= 11; ++level)
    ASSERT_TRUE(AddTrialPairs(rod.domain.hierarchy(), near.Resolving(level), pairs));
  rod.spaces.Refine(pairs);
  EXPECT_EQ(near.Resolved(rod.spaces.numbering(), rod.spaces.trial()), 11);
}

}  // namespace
}  // namespace stave::wavelet
