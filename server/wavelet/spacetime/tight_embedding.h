// The embedding of a lower set in its own test space, and that space's place in a larger one.
//
// A trial function is 0 on most of the enlarged set's test space. So its sweep runs on the smaller
// space, and a slice is spread out only when it is worked on.
#pragma once

#include <span>
#include <vector>

#include "server/wavelet/spacetime/embedding.h"

namespace stave {

class TightEmbedding {
 public:
  // `outer` must hold the test space of `trial`, and both must outlive the embedding.
  TightEmbedding(const LowerSet& trial, const TestSpace& outer);
  TightEmbedding(const TightEmbedding&) = delete;
  TightEmbedding& operator=(const TightEmbedding&) = delete;

  const Embedding& tight() const { return tight_; }
  // Whether trial functions can have coefficients other than 0 on a slice of the outer space.
  bool Reaches(int slice) const { return places_[slice].inclusion.size > 0; }

  // Calls visit(index in the own space, position in the slice) on a piece of the outer space.
  template <class Visit>
  void ForReached(const Piece& piece, const Visit& visit) const {
    if (!Reaches(piece.slice)) return;
    const Place& place = places_[piece.slice];
    place.inclusion.ForPositions(piece.begin, piece.end, [=, offset = place.offset](int k, int at) {
      visit(offset + k, at);
    });
  }
  // Writes out one slice of the outer space, from the result of tight().Apply.
  void Spread(TestJets own, int slice, Jet<Lanes2>* out) const;
  // On the whole outer space.
  void Apply(std::span<const double> w, TestJets out) const;

 private:
  struct Place {
    size_t offset = 0;
    Inclusion inclusion;
  };

  const TestSpace& outer_;
  TestSpace own_;
  Embedding tight_;
  std::vector<Place> places_;  // By outer slice.
};

}  // namespace stave
