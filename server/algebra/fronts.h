// Where everything goes in a multifrontal factorisation, so that one with new values only computes.
//
// A front is a dense matrix. Its first columns, the panel, become columns of the factor. What
// remains after their elimination, the update, is added to the parent's front.
#pragma once

#include <cstdint>
#include <vector>

#include "server/algebra/elimination.h"
#include "server/algebra/memory.h"
#include "server/algebra/sparse.h"

namespace stave::algebra {

struct Front {
  int rest() const { return size - pivots; }

  int first = 0;  // The place of its first pivot in the order of elimination.
  int pivots = 0;
  int size = 0;
  int child = -1;    // Its first child.
  int sibling = -1;  // The next child of its parent.
  // Its update lies on its branch's stack if this is negative, else in this array of its own.
  int own_update = -1;
  int64_t update = 0;  // Its place on that stack.
  int64_t rows = 0;    // Where its part of `rows` and of `in_parent` starts.
  int64_t panel = 0;   // Where its panel starts in a factor.
  int64_t entries = 0;
  int64_t entries_end = 0;
};

// An entry of the matrix on or above the diagonal, and its place in a panel.
struct FrontEntry {
  uint32_t source;
  uint32_t mirror;  // The entry across the diagonal.
  uint32_t target;
};

// A subtree that one thread works through.
struct Branch {
  int begin;
  int end;
  int64_t stack;  // The entries that its updates need.
  double work;
};

struct Fronts {
  // Throws an Interruption if a front or the pattern is too large for a FrontEntry.
  Fronts(Workspace& workspace, const SparsePattern& pattern, const EliminationTree& tree);

  Workspace& workspace;
  Reservation reservation;
  std::vector<int> unknowns;  // The free ones, in the order of elimination.
  std::vector<int> fixed;
  std::vector<Front> fronts;
  Buffer<int> rows;       // The places of each front's unknowns in that order, ascending.
  Buffer<int> in_parent;  // For those after the pivots: their rows in the parent's front.
  Buffer<FrontEntry> entries;
  std::vector<Branch> branches;  // The longest first.
  std::vector<int> trunk;        // The fronts above the branches.
  int own_updates = 0;
  int largest = 0;  // The size of the largest front.
  int64_t factor_size = 0;
  double multiplications = 0;
};

}  // namespace stave::algebra
