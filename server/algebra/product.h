// The product of dense matrices, on which the factorisation spends its time.
#pragma once

#include <cstddef>

#include "server/base/workspace.h"

namespace stave::algebra {

// Entry (i, j) is at data[i * down + j * across].
struct Strided {
  const double* at(ptrdiff_t i, ptrdiff_t j) const { return data + i * down + j * across; }

  const double* data;
  ptrdiff_t down;
  ptrdiff_t across;
};

// c = keep * c + add * a diag(weights) b. With keep = 0, c may be uninitialised.
struct Product {
  ptrdiff_t rows;
  ptrdiff_t columns;
  ptrdiff_t depth;
  Strided a;
  Strided b;
  double* c;  // By columns.
  ptrdiff_t c_stride;
  double add = 1;
  double keep = 0;
  const double* weights = nullptr;  // Null for ones.
  // Whether only the diagonal of c and what lies below it are wanted. The rest becomes undefined.
  bool lower = false;
};

void Multiply(const Product& product);
// On the threads of the arena, where that pays.
void Multiply(const Workspace& workspace, const Product& product);

}  // namespace stave::algebra
