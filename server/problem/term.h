// One integral of the problem's weak form, or one of its side conditions. With the enthalpy H, for
// each test function v that vanishes where a value is prescribed,
//
//   (dH/dt + velocity . grad H, v) + (conductivity grad u, grad v) + (conductance [u], [v])
//       = (supply, v) + (rate (level - u), v).
#pragma once

#include <string>
#include <vector>

#include "server/formula/formula.h"

namespace stave {

struct Term {
  // The comment on each kind lists its coefficients.
  enum class Kind {
    kStorage,     // The capacity, which is dH/du.
    kLatent,      // The latent heat, the solidus and the liquidus, all constant.
    kConduction,  // A scalar, or a symmetric d * d matrix by rows.
    kAdvection,   // The d entries of the velocity.
    kExchange,    // The rate and the level: a reaction with level 0, or a transfer and its ambient.
    kSupply,      // A source, a flux, or radiation.
    kContact,     // The conductance.
    kValue,       // The value of u.
    kInitial,     // The value of u at t = 0, or a first guess.
  };
  // It holds on the cells of a material, the facets of a condition, or those of a contact.
  enum class Part { kMaterial, kCondition, kContact };

  Kind kind = Kind::kStorage;
  Part part = Part::kMaterial;
  int index = 0;  // Of that material, condition or contact.
  std::vector<Formula> coefficients;
  std::string key;  // For messages: the key in the problem file, such as "region[2].capacity".
  bool degenerate = false;  // A capacity or conductivity that falls to zero on the boundary.
};

}  // namespace stave
