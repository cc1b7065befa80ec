// The part of A that varies in time, as a symmetric operator on the test space.
//
// Multiplying by k(t) couples a test wavelet only with those above and below it in the tree. The
// part from fine to coarse is done before the form in space is applied, and the part from coarse
// to fine after it. Both then stay within the test space's meshes, at linear cost.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "server/wavelet/spacetime/blocks.h"
#include "server/wavelet/spacetime/embedding.h"
#include "server/wavelet/spacetime/forms.h"

namespace stave {

class Modulation {
 public:
  // `blocks` must have a mesh for each slice of `test`.
  Modulation(const TestSpace& test, const Blocks& blocks, const VaryingForms& forms);

  // out += the forms applied to w. Both are hierarchical.
  void Add(std::span<const Lanes2> w, std::span<Lanes2> out) const;

 private:
  // A factor's integrals against a slice's wavelets, and them or its Legendre polynomials.
  struct Coupling {
    Matrix2 pair_pair;
    Matrix2 whole_pair;
  };

  void FineToCoarse(const Piece& piece, std::span<const Lanes2> w, TestJets product,
                    TestJets wholes) const;
  void CoarseToFine(const Piece& piece, TestJets applied, TestJets wholes,
                    std::span<Lanes2> out) const;

  const TestSpace* test_;
  const Blocks* blocks_;
  const Rows* rows_;
  std::vector<std::array<Coupling, 2>> couplings_;
};

}  // namespace stave
