// Linear-time operations on one mesh. V is double, Lanes2 or Lanes4: each lane is a problem of its
// own. An array has one entry per vertex of the mesh.
//
// A function is given by its nodal values, or by its surpluses: its coefficients in the
// hierarchical basis. A functional is likewise tested against the nodal or the hierarchical hats.
// All sweeps rest on one identity: an end's old hat is its new hat plus half of the midpoint's.
#pragma once

#include "server/base/lanes.h"
#include "server/wavelet/space/mesh.h"
#include "server/wavelet/space/rows.h"

namespace stave {

template <class V>
struct Sweeps {
  // Functions, in place.
  static void ToNodal(const Mesh& mesh, V* u);
  static void ToSurplus(const Mesh& mesh, V* u);
  // Functionals, in place.
  static void FunctionalToNodal(const Mesh& mesh, V* r);
  static void FunctionalToHierarchical(const Mesh& mesh, V* r);

  // r += A u.value + M u.rate. Both are hierarchical before, and nodal after.
  static void Couple(const Mesh& mesh, const Rows& rows, Jet<V>* u, V* r);
  // The transpose: out = (A z, M z), hierarchical, for a nodal z.
  static void CoupleTransposed(const Mesh& mesh, const Rows& rows, const V* z, Jet<V>* out);
  // r = (weights.stiffness A + weights.mass M) z, both nodal.
  static void Multiply(const Mesh& mesh, const Rows& rows, Entry weights, const V* z, V* r);
};

}  // namespace stave
