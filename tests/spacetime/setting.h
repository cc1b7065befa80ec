// A trial set and its enlarged set, as they grow on a space.
#pragma once

#include <utility>

#include "server/wavelet/spacetime/system.h"
#include "tests/space/bodies.h"

namespace stave {

struct Setting : Space {
  using Space::Space;

  // To the smallest lower set with these pairs too, whose vertices are ids.
  void Refine(Pairs wanted) {
    Pairs added;
    Renumber(added);
    for (auto& [wavelet, vertices] : wanted) {
      for (int& vertex : vertices) vertex = numbering.rank(vertex);
    }
    added = trial.Missing(workspace, numbering, std::move(wanted));
    trial.Add(workspace, added);
    for (const Wavelet top : TrialWaveletsOf({})) {
      if (added.contains(top)) GrowBelow(workspace, hierarchy, numbering, added[top]);
    }
    Renumber(added);
    enlarged.Add(workspace,
                 enlarged.Missing(workspace, numbering, Enlargement(workspace, numbering, added)));
    Assemble();
  }

  // To all wavelets of the enlarged set, each with its own mesh or with the finest.
  void RefineUniformly(bool full) {
    Pairs wanted = {{{0, 0}, {0}}, {{0, 1}, {0}}};
    for (const LowerSet::Slice& slice : enlarged.slices()) {
      for (const int rank : (full ? enlarged.slices()[0] : slice).vertices) {
        wanted[slice.wavelet].push_back(numbering.id(rank));
      }
    }
    Refine(std::move(wanted));
  }

  void Renumber(Pairs& also) {
    const std::span<const int> moved = numbering.Update(workspace);
    trial.Renumber(workspace, moved);
    enlarged.Renumber(workspace, moved);
    for (auto& [wavelet, ranks] : also) stave::Renumber(workspace, moved, ranks);
  }

  Forms SteadyForms(double shift) const {
    return {.steady = &assembler.rows(0), .norm = &assembler.rows(0), .shift = shift};
  }

  LowerSet trial;
  LowerSet enlarged;
};

}  // namespace stave
