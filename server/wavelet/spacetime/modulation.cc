#include "server/wavelet/spacetime/modulation.h"

#include <algorithm>

#include "server/base/parallel.h"
#include "server/wavelet/space/sweeps.h"

// A jet's two members stand here for the two factors.

namespace stave {

Modulation::Modulation(const TestSpace& test, const Blocks& blocks, const VaryingForms& forms)
    : test_(&test), blocks_(&blocks), rows_(forms.rows), couplings_(test.slices().size()) {
  ParallelFor(test.workspace(), couplings_.size(), 256 * couplings_.size(), [&](size_t s) {
    const Wavelet pair = test.slices()[s].pair;
    for (int factor = 0; factor < 2; ++factor) {
      Coupling& coupling = couplings_[s][factor];
      if (s == 0) coupling.pair_pair = forms.factors[factor](pair);
      for (int side = 0; s > 0 && side < 2; ++side) {
        const TwoScale relation = TwoScaleRelation(side);
        const Matrix2 on_half = forms.factors[factor]({pair.level + 1, 2 * pair.index + side}) *
                                relation.to_pair.Transposed();
        coupling.pair_pair = coupling.pair_pair + relation.to_pair * on_half;
        coupling.whole_pair = coupling.whole_pair + relation.to_whole * on_half;
      }
    }
  });
}

// The coefficients of k times the part of w that is on this slice or below it.
void Modulation::FineToCoarse(const Piece& piece, std::span<const Lanes2> w, TestJets product,
                              TestJets wholes) const {
  const TestSpace::Slice& slice = test_->slices()[piece.slice];
  const auto [first, second] = couplings_[piece.slice];
  for (size_t k = slice.offset + piece.begin; k < slice.offset + piece.end; ++k) {
    product[k] = {first.pair_pair * w[k], second.pair_pair * w[k]};
    wholes[k] = {first.whole_pair * w[k], second.whole_pair * w[k]};
  }
  for (const int number : slice.children) {
    if (number < 0) continue;
    const TestSpace::Slice& child = test_->slices()[number];
    const TwoScale relation = RelationToParent(child.pair);
    child.in_parent.ForPositions(piece.begin, piece.end, [&](int k, int at) {
      const Jet<Lanes2> half = wholes[child.offset + k];
      product[slice.offset + at] += relation.to_pair * half;
      wholes[slice.offset + at] += relation.to_whole * half;
    });
  }
}

// Tests k times the part of A w that is above this slice.
void Modulation::CoarseToFine(const Piece& piece, TestJets applied, TestJets wholes,
                              std::span<Lanes2> out) const {
  const TestSpace::Slice& slice = test_->slices()[piece.slice];
  const size_t parent = test_->slices()[slice.parent].offset;
  const TwoScale relation = RelationToParent(slice.pair);
  const Matrix2 from_pair = relation.to_pair.Transposed();
  const Matrix2 from_whole = relation.to_whole.Transposed();
  const Matrix2 first = couplings_[piece.slice][0].whole_pair.Transposed();
  const Matrix2 second = couplings_[piece.slice][1].whole_pair.Transposed();
  slice.in_parent.ForRange(piece.begin, piece.end, [&](int k, int at) {
    Jet<Lanes2> whole = from_pair * applied[parent + at];
    whole += from_whole * wholes[parent + at];
    wholes[slice.offset + k] = whole;
    out[slice.offset + k] += first * whole.value + second * whole.rate;
  });
}

void Modulation::Add(std::span<const Lanes2> w, std::span<Lanes2> out) const {
  Workspace& workspace = test_->workspace();
  const Scratch<Jet<Lanes2>> jets(workspace, test_->size());
  const Scratch<Jet<Lanes2>> wholes(workspace, test_->size());
  const std::vector<TestSpace::Level>& levels = test_->levels();
  for (auto level = levels.rbegin(); level != levels.rend(); ++level) {
    ParallelFor(workspace, level->pieces.size(), level->size, [&](size_t k) {
      Vectorised([&] { FineToCoarse(level->pieces[k], w, jets.span(), wholes.span()); });
    });
  }
  ParallelFor(workspace, test_->slices().size(), 4 * test_->size(), [&](size_t s) {
    const TestSpace::Slice& slice = test_->slices()[s];
    const Mesh& mesh = blocks_->mesh(static_cast<int>(s));
    const Scratch<Lanes2> buffer(workspace, mesh.size());
    buffer.Clear();
    Sweeps<Lanes2>::Couple(mesh, *rows_, &jets[slice.offset], buffer.data());
    Sweeps<Lanes2>::FunctionalToHierarchical(mesh, buffer.data());
    for (int k = 0; k < mesh.size(); ++k) {
      out[slice.offset + k] += std::exchange(buffer[k], w[slice.offset + k]);
    }
    if (slice.children == std::array{-1, -1}) return;
    Sweeps<Lanes2>::ToNodal(mesh, buffer.data());
    Sweeps<Lanes2>::CoupleTransposed(mesh, *rows_, buffer.data(), &jets[slice.offset]);
  });
  for (auto level = levels.begin() + 1; level != levels.end(); ++level) {
    ParallelFor(workspace, level->pieces.size(), level->size, [&](size_t k) {
      Vectorised([&] { CoarseToFine(level->pieces[k], jets.span(), wholes.span(), out); });
    });
  }
}

}  // namespace stave
