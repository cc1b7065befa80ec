// A local V-cycle for A + shift M on one mesh, after Wu and Chen: on each generation, one
// Gauss-Seidel pass before and one after, over the new vertices and the ends of their edges only.
//
// A new vertex's stencil is its row. Only the ends need stencils of their own, and these follow
// from the rows too. They live in the workspace, until the next Reset.
#pragma once

#include <optional>
#include <span>

#include "server/wavelet/space/coarse_solver.h"
#include "server/wavelet/space/exact_solver.h"
#include "server/wavelet/space/mesh.h"
#include "server/wavelet/space/rows.h"
#include "server/wavelet/space/schedule.h"

namespace stave {

struct Cycles {
  int count = 1;
  bool chebyshev = false;
};

class Multigrid {
 public:
  // The shift is that of `coarse`. All three must outlive the multigrid. If `direct`, a cycle is a
  // solve with an ExactSolver, where there is one.
  Multigrid(const Mesh& mesh, const Rows& rows, const CoarseSolver& coarse, bool direct = false);

  const Mesh& mesh() const { return *mesh_; }

  // In place: a nodal functional in, nodal values out, which are 0 where they are prescribed.
  // As an operator it is symmetric and positive definite, and at most the exact inverse unless
  // it is accelerated.
  template <class V>
  void Solve(Cycles cycles, V* r) const;

  // A V-cycle begins on the finest generation, where it turns a smooth load into spikes. If the
  // shift is large, they are small in the norm of A + shift M, but not in that of A. This solver
  // first works upwards from the initial mesh, so that each generation sees only what the coarser
  // ones left, and its error is small in both norms. The V-cycles follow. It is not symmetric.
  template <class V>
  void SolveFromCoarse(int cycles, V* r) const;
  template <class V>
  void SolveFromCoarseTransposed(int cycles, V* r) const;

 private:
  class Builder;

  // Single precision halves the traffic. The diagonal makes up for the rounding, so that constants,
  // which nearly singular problems depend on, stay exact.
  struct Coupling {
    int column;
    float value;
  };
  // The couplings of a relaxation end where those of the next begin.
  struct Relaxation {
    int vertex;
    unsigned begin;
    double inverse_diagonal;
  };

  // On which way a cycle relaxes. The two halves are each other's transposes.
  enum class Ways { kDown, kUp, kBoth };

  template <Ways kWays, class V>
  void Cycle(V* r) const;
  // x += a cycle on the residual of x. `spare` is overwritten.
  template <Ways kWays, class V>
  void Improve(const V* load, V* x, V* spare) const;

  const Mesh* mesh_;
  const Rows* rows_;
  const CoarseSolver* coarse_;
  std::optional<ExactSolver> direct_;
  std::span<Relaxation> relaxations_;
  std::span<Coupling> couplings_;
  Schedule schedule_;  // Over the relaxations.
};

}  // namespace stave
