// The two wavelet bases on the interval (0, 1).
//
// Trial side (the paper's Sigma): continuous three-point wavelets. Level 0 has 1 - t and t. Level
// l > 0 has 2^(l-1) wavelets; number n peaks at (2n + 1) / 2^l.
//
// Test side (Psi): orthonormal, piecewise linear and discontinuous. They come in pairs that share
// a support, and one Wavelet names the pair. Level 0 has the two Legendre polynomials. On level
// l > 0, pair n lives on (n, n + 1) / 2^(l-1) and is linear on each half of it.
#pragma once

#include <array>
#include <compare>
#include <cstdint>

#include "absl/container/inlined_vector.h"
#include "server/base/lanes.h"

namespace stave {

// Finer intervals would drown in the rounding of times near the end.
inline constexpr int kMaxTimeLevel = 44;

struct Wavelet {
  int level = 0;
  int64_t index = 0;
  friend auto operator<=>(const Wavelet&, const Wavelet&) = default;
};

using Wavelets = absl::InlinedVector<Wavelet, 3>;

// The trial side's tree, down to kMaxTimeLevel.
bool IsValid(Wavelet trial);
Wavelets Parents(Wavelet trial);
Wavelets Children(Wavelet trial);
// The test pairs of the same level that a trial wavelet overlaps.
Wavelets Overlapped(Wavelet trial);
// The trial wavelets of one level that may be non-zero at `time`.
Wavelets TrialWaveletsAt(int level, double time);
// The trial wavelets that stand for a test pair: those that have their peaks in its support.
Wavelets TrialWaveletsOf(Wavelet test);
double TrialValue(Wavelet trial, double time);

// The test side's tree has one root, whose one child is on side 0.
Wavelet TestParent(Wavelet test);
std::array<double, 2> TestSupport(Wavelet test);

// A 2 x 2 matrix, by columns.
struct Matrix2 {
  Lanes2 first;
  Lanes2 second;

  Lanes2 operator*(Lanes2 v) const { return first * v[0] + second * v[1]; }
  Jet<Lanes2> operator*(Jet<Lanes2> v) const { return {*this * v.value, *this * v.rate}; }
  Matrix2 operator*(const Matrix2& m) const { return {*this * m.first, *this * m.second}; }
  Matrix2 operator+(const Matrix2& m) const { return {first + m.first, second + m.second}; }
  Matrix2 Transposed() const { return {Lanes2{first[0], second[0]}, Lanes2{first[1], second[1]}}; }
};

// The orthogonal two-scale relation. It takes the Legendre coefficients on one half of a test
// pair's support to that half's share in the pair's coefficients, and in the Legendre
// coefficients on the whole support.
struct TwoScale {
  Matrix2 to_pair;
  Matrix2 to_whole;
};
TwoScale TwoScaleRelation(int side);
// The same for the step from the test pair `child` to its parent.
TwoScale RelationToParent(Wavelet child);

// A trial wavelet and its derivative, on the support of a test pair of the same level.
struct Expansion {
  Jet<Lanes2> pair;
  Jet<Lanes2> whole;
};
Expansion Expand(Wavelet trial, Wavelet test);

}  // namespace stave
