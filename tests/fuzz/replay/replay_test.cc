// Keeps the fuzz targets working in ordinary builds.
#include <random>

#include "gtest/gtest.h"
#include "tests/fuzz/targets.h"

namespace stave::fuzz {
namespace {

TEST(FuzzTargets, AcceptTheirSeeds) {
  for (const Target& target : AllTargets()) {
    const std::vector<std::string> seeds = target.seeds();
    EXPECT_FALSE(seeds.empty()) << target.name;
    for (const std::string& seed : seeds)
      EXPECT_TRUE(target.run(seed)) << target.name << ": " << seed;
  }
}

TEST(FuzzTargets, SurviveDamagedSeeds) {
  std::mt19937 random(1);
  int refused = 0;
  for (const Target& target : AllTargets()) {
    const std::vector<std::string> seeds = target.seeds();
    for (size_t trial = 0; trial < 40; ++trial) {
      std::string input = seeds[trial % seeds.size()];
      const size_t place = random() % input.size();
      input[place] = static_cast<char>(random());
      if (trial % 4 == 0) input.resize(place);
      if (!target.run(input)) ++refused;
    }
  }
  EXPECT_GT(refused, 100);
}

}  // namespace
}  // namespace stave::fuzz
