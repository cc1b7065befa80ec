// Conjugate gradients, and BiCGStab for matrices that are not symmetric and positive, with a
// multilevel cycle as the preconditioner. Each column of a bundle has its own recurrence.
#pragma once

#include "server/algebra/dense.h"
#include "server/algebra/multilevel.h"
#include "server/algebra/numbering.h"

namespace stave::algebra {

struct Convergence {
  bool reached;
  int cycles;
};

// Replaces at most kWidestBundle columns by their solutions, if that takes at most `limit` cycles,
// and else leaves them as they are. `room` is kept by the caller for the next call.
Convergence Iterate(const Numbering& numbering, Multilevel& cycle, bool positive, double accuracy,
                    int limit, Buffer<double>& room, DenseSlot block);

}  // namespace stave::algebra
