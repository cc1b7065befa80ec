// Writes a trial function w and its time derivative, exactly, in the test basis.
//
// A test wavelet sees only trial wavelets of its own level or finer. So one sweep from fine to
// coarse intervals finds all coefficients, with an orthogonal step per vertex. After it, the
// operator B acts on each test slice alone.
#pragma once

#include <span>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "server/base/lanes.h"
#include "server/wavelet/spacetime/lower_set.h"
#include "server/wavelet/spacetime/test_space.h"

namespace stave {

using TestJets = std::span<Jet<Lanes2>>;

class Embedding {
 public:
  // `test` must hold the test space of `trial`, and both must outlive the embedding.
  Embedding(const LowerSet& trial, const TestSpace& test);

  const TestSpace& test() const { return *test_; }
  // Whether trial functions can have coefficients other than 0 on a test slice.
  bool Reaches(int slice) const { return !of_test_[slice].empty(); }

  void Apply(std::span<const double> w, TestJets out) const;
  // out += factor * the transpose, applied to `in`.
  void AddTransposed(double factor, TestJets in, std::span<double> out) const;

 private:
  // A trial slice and a test slice that overlap.
  struct Link {
    int trial;
    int test;
    Expansion expansion;
    Inclusion inclusion;
  };
  using Links = absl::InlinedVector<int, 3>;

  void Lift(const Piece& piece, const double* w, Jet<Lanes2>* pairs, const Jet<Lanes2>* finer,
            Jet<Lanes2>* wholes) const;
  void Lower(const Piece& piece, const Jet<Lanes2>* pairs, const Jet<Lanes2>* coarser,
             Jet<Lanes2>* wholes) const;
  void Test(const Piece& piece, double factor, const Jet<Lanes2>* pairs, const Jet<Lanes2>* wholes,
            double* out) const;
  size_t OffsetInLevel(const TestSpace::Slice& slice) const;

  const LowerSet* trial_;
  const TestSpace* test_;
  std::vector<Link> links_;
  std::vector<Links> of_trial_;
  std::vector<Links> of_test_;
  std::vector<std::vector<Piece>> trial_pieces_;  // By level.
  size_t widest_level_ = 0;                       // After level 0.
};

}  // namespace stave
