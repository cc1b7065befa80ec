#include "server/wavelet/time/wavelets.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <vector>

#include "tests/time/definitions.h"

namespace stave {
namespace {

constexpr double kRounding = 1e-12;
constexpr int kFinest = 4;

std::vector<Wavelet> TestPairs() {
  std::vector<Wavelet> pairs = {{0, 0}};
  for (int level = 1; level <= kFinest; ++level) {
    for (int index = 0; index < 1 << (level - 1); ++index) pairs.push_back({level, index});
  }
  return pairs;
}

std::vector<Wavelet> TrialWavelets() {
  std::vector<Wavelet> wavelets = TestPairs();
  wavelets.push_back({0, 1});
  return wavelets;
}

bool Holds(const Wavelets& list, Wavelet wavelet) { return std::ranges::count(list, wavelet) == 1; }

TEST(Wavelets, TestSideIsOrthonormal) {
  for (const Wavelet a : TestPairs()) {
    for (const Wavelet b : TestPairs()) {
      for (const auto& [i, j] : {std::pair(0, 0), {0, 1}, {1, 1}}) {
        EXPECT_NEAR(Integral(Psi(a, i), Psi(b, j)), a == b && i == j ? 1 : 0, kRounding);
      }
    }
  }
}

TEST(Wavelets, TwoScaleRelationsAreInnerProducts) {
  for (const Wavelet child : TestPairs()) {
    if (child.level == 0) continue;
    const Wavelet parent = TestParent(child);
    const TwoScale relation = RelationToParent(child);
    for (const auto& [i, j] : {std::pair(0, 0), {0, 1}, {1, 0}, {1, 1}}) {
      const Lanes2 unit = j == 0 ? Lanes2{1, 0} : Lanes2{0, 1};
      const OfTime half = Legendre(child, j);
      EXPECT_NEAR((relation.to_pair * unit)[i], Integral(Psi(parent, i), half), kRounding);
      // The root's pair is its own Legendre polynomials.
      const double whole = parent.level == 0 ? 0 : Integral(Legendre(parent, i), half);
      EXPECT_NEAR((relation.to_whole * unit)[i], whole, kRounding);
    }
  }
}

TEST(Wavelets, ExpansionsAreInnerProducts) {
  for (const Wavelet trial : TrialWavelets()) {
    for (const Wavelet pair : Overlapped(trial)) {
      const Expansion expansion = Expand(trial, pair);
      for (const int i : {0, 1}) {
        EXPECT_NEAR(expansion.pair.value[i], Integral(Sigma(trial), Psi(pair, i)), kRounding);
        EXPECT_NEAR(expansion.pair.rate[i], Integral(SigmaRate(trial), Psi(pair, i)), kRounding);
        if (pair.level == 0) continue;
        const OfTime whole = Legendre(pair, i);
        EXPECT_NEAR(expansion.whole.value[i], Integral(Sigma(trial), whole), kRounding);
        EXPECT_NEAR(expansion.whole.rate[i], Integral(SigmaRate(trial), whole), kRounding);
      }
    }
  }
}

TEST(Wavelets, OverlapsAreThoseOfTheSupports) {
  for (const Wavelet trial : TrialWavelets()) {
    for (const Wavelet pair : TestPairs()) {
      const bool overlap = Integral(Sigma(trial), Sigma(trial), Legendre(pair, 0)) > 0;
      EXPECT_EQ(Holds(Overlapped(trial), pair), overlap && pair.level == trial.level);
    }
  }
  EXPECT_EQ(TestSupport({0, 0}), (std::array{0.0, 1.0}));
  EXPECT_EQ(TestSupport({3, 2}), (std::array{0.5, 0.75}));
}

TEST(Wavelets, TrialValuesFollowTheDefinition) {
  for (const Wavelet trial : TrialWavelets()) {
    for (int point = 0; point <= 96; ++point) {
      const double time = point / 96.0;
      const double value = Sigma(trial)(time);
      EXPECT_NEAR(TrialValue(trial, time), value, kRounding);
      EXPECT_TRUE(value == 0 || Holds(TrialWaveletsAt(trial.level, time), trial));
    }
    EXPECT_NEAR(Integral(Sigma(trial)), trial.level == 0 ? 0.5 : 0, kRounding);
  }
}

TEST(Wavelets, ParentsAndChildrenAgree) {
  for (const Wavelet a : TrialWavelets()) {
    EXPECT_TRUE(IsValid(a));
    EXPECT_EQ(Parents(a).empty(), a.level == 0);
    for (const Wavelet b : TrialWavelets()) EXPECT_EQ(Holds(Parents(a), b), Holds(Children(b), a));
  }
  for (const Wavelet wavelet : {Wavelet{-1, 0}, {0, 2}, {1, 1}, {2, -1}, {kMaxTimeLevel + 1, 0}}) {
    EXPECT_FALSE(IsValid(wavelet));
  }
}

TEST(Wavelets, TheFinestLevelKeepsItsDigits) {
  const Wavelet last = {kMaxTimeLevel, (int64_t{1} << (kMaxTimeLevel - 1)) - 1};
  EXPECT_DOUBLE_EQ(TrialValue(last, 1), -std::exp2(kMaxTimeLevel / 2.0));
  EXPECT_NEAR(Expand(last, last).pair.value[1], Expand({3, 3}, {3, 3}).pair.value[1], kRounding);
}

}  // namespace
}  // namespace stave
