// The order in which unknowns are eliminated, and the tree of dense fronts that it leads to.
//
// The mesh's vertices are ordered by nested dissection. The unknowns of an edge, a face or a cell
// form a group, which goes just before the first of its vertices: all that it is coupled to, that
// vertex is coupled to as well. The rest works on the graph of the groups, in time nearly linear in
// that graph's size, so the cost of a factor is known long before it is paid.
#pragma once

#include <vector>

#include "server/algebra/graph.h"
#include "server/algebra/sparse.h"
#include "server/algebra/sparse_solver.h"
#include "server/base/workspace.h"

namespace stave::algebra {

struct FactorSize {
  double entries = 0;          // Of one triangular factor, as it is stored.
  double multiplications = 0;  // To find it.
};

struct EliminationTree {
  // Children come before their parent, and a subtree's nodes follow each other.
  struct Node {
    int group_end;  // Its groups start where those of the node before it end.
    int parent;     // Or -1.
    int pivots;     // The unknowns that it eliminates.
    int size;       // Those, and the later unknowns that they are coupled to by then.
  };

  std::vector<int> unknowns;     // The free ones, in the order of elimination.
  std::vector<int> group_begin;  // Places in that order.
  Graph groups;                  // Per group: the later groups that it is coupled to.
  std::vector<Node> nodes;
  FactorSize factor;
};

// The multiplications that eliminate `pivots` unknowns from a symmetric front.
inline double FrontWork(double pivots, double size) {
  const double rest = size - pivots;
  return (size * size * size - rest * rest * rest) / 6;
}

EliminationTree PlanElimination(Workspace& workspace, const SparsePattern& pattern,
                                const UnknownLayout& layout);

// A quick guess at what that plan would give, for all unknowns and for the vertices' alone.
struct FactorGuess {
  FactorSize all;
  FactorSize linear;
};
FactorGuess GuessFactor(Workspace& workspace, const SparsePattern& pattern,
                        const UnknownLayout& layout);

}  // namespace stave::algebra
