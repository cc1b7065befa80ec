// The paper's K_X. On the slice of a wavelet sigma, S is like
//
//   |sigma|^2 N + |sigma'|^2 M N^-1 M,
//
// with N the norm in space. Up to a factor 2 its inverse is K' N K / |sigma|^2, where K inverts
// N + (|sigma'| / |sigma|) M. A multigrid will do for K if its error is small in the norm of N,
// however far M outweighs N: see Multigrid::SolveFromCoarse.
#pragma once

#include <span>
#include <vector>

#include "server/wavelet/spacetime/blocks.h"
#include "server/wavelet/spacetime/forms.h"
#include "server/wavelet/spacetime/lower_set.h"

namespace stave {

class Preconditioner {
 public:
  // The shifts that `coarse` must be prepared for.
  static std::vector<double> Shifts(const Forms& forms, int finest_level);

  Preconditioner(Workspace& workspace, const LowerSet& set, const Forms& forms,
                 const CoarseSolvers& coarse, int cycles);

  const Mesh& mesh(int slice) const { return blocks_.mesh(slice); }

  // In place. Entries at prescribed vertices are ignored, and become 0.
  void Apply(std::span<const std::span<double>> columns) const;

  // One block, on the initial vertices alone.
  static void ApplyCoarse(Workspace& workspace, const Forms& forms, const CoarseSolvers& coarse,
                          int level, std::span<double> r);

 private:
  template <class V>
  void ApplyBatch(const Multigrid& multigrid, std::span<const Blocks::Lane> lanes,
                  std::span<const std::span<double>> columns) const;

  const LowerSet* set_;
  const Forms* forms_;
  int cycles_;
  Blocks blocks_;
};

}  // namespace stave
