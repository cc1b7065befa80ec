#include "server/wavelet/spacetime/tight_embedding.h"

#include <cstring>

#include "server/base/parallel.h"

namespace stave {

TightEmbedding::TightEmbedding(const LowerSet& trial, const TestSpace& outer)
    : outer_(outer),
      own_(outer.workspace(), outer.numbering(), trial),
      tight_(trial, own_),
      places_(outer.slices().size()) {
  ParallelFor(outer.workspace(), own_.slices().size(), outer.size(), [&](size_t s) {
    const TestSpace::Slice& slice = own_.slices()[s];
    const int wide = outer.Find(slice.pair);
    const Locator locator(outer.workspace(), outer.numbering(), outer.slices()[wide].vertices);
    places_[wide] = {slice.offset,
                     {static_cast<int>(slice.vertices.size()), locator.Positions(slice.vertices)}};
  });
}

void TightEmbedding::Spread(TestJets own, int slice, Jet<Lanes2>* out) const {
  const size_t size = outer_.slices()[slice].vertices.size();
  ForChunks(outer_.workspace(), size, [&](size_t begin, size_t end) {
    std::memset(out + begin, 0, (end - begin) * sizeof(*out));
    ForReached({slice, static_cast<int>(begin), static_cast<int>(end)},
               [=](size_t k, int at) { out[at] = own[k]; });
  });
}

void TightEmbedding::Apply(std::span<const double> w, TestJets out) const {
  const Scratch<Jet<Lanes2>> own(outer_.workspace(), own_.size());
  tight_.Apply(w, own.span());
  ParallelFor(outer_.workspace(), places_.size(), out.size(), [&](size_t s) {
    Spread(own.span(), static_cast<int>(s), outer_.slices()[s].Of(out).data());
  });
}

}  // namespace stave
