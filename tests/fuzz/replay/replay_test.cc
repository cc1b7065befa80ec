// Keeps the fuzz targets working in ordinary builds.
#include <random>
#include <set>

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

// Changes a byte, a digit or a number, cuts the input short, or drops or repeats a stretch of it.
std::string Damaged(std::string input, std::mt19937& random) {
  if (input.empty()) return input;
  const size_t place = random() % input.size();
  const size_t digit = input.find_first_of("0123456789", place);
  const size_t kind = random() % 8;
  if (kind == 0) return input.substr(0, place);
  if (kind == 1) return input.erase(place, random() % 8);
  if (kind == 2) return input.insert(place, input.substr(random() % input.size(), random() % 24));
  if (kind == 3) return WithExtremeNumber(input, random());
  if (kind < 6 && digit != std::string::npos) {
    input[digit] = static_cast<char>('0' + random() % 10);
  } else {
    input[place] = static_cast<char>(random());
  }
  return input;
}

TEST(FuzzTargets, SurviveDamagedSeeds) {
  const std::set<std::string_view> quick = {"csv", "gmsh", "problem-file", "formula",
                                            "stored-session"};
  for (const Target& target : AllTargets()) {
    std::mt19937 random(1);
    const std::vector<std::string> seeds = target.seeds();
    int refused = 0;
    for (size_t trial = 0; trial < (quick.contains(target.name) ? 1000U : 40U); ++trial) {
      std::string input = Damaged(seeds[trial % seeds.size()], random);
      if (trial % 3 == 0) input = Damaged(input, random);
      if (!target.run(input)) ++refused;
    }
    EXPECT_GT(refused, 0) << target.name;
  }
}

}  // namespace
}  // namespace stave::fuzz
