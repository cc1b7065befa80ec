// A coefficient that may depend on u, with its derivative. Newton's method cannot cross a jump in
// u, so each is replaced by a ramp; the bar compares runs with ramps of two widths.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "server/formula/formula.h"
#include "server/marching/terms/model.h"

namespace stave::marching {

class Coefficient {
 public:
  Coefficient(const Model& model, const Term& term, int entry);

  const std::string& key() const { return key_; }
  const Formula& formula() const { return formula_; }

  // `ramp` is the width over which a jump is spread.
  void Values(const Samples& samples, double ramp, std::span<double> values) const;
  void Slopes(const Samples& samples, double ramp, std::span<double> slopes) const;

 private:
  void Evaluate(const Samples& samples, double ramp, bool slopes, std::span<double> out) const;

  std::string key_;
  Formula formula_;
  Formula slope_;
  std::vector<double> jumps_;
};

// The position of one sample.
Point PositionOf(const Samples& samples, size_t index);

// A coefficient had a value that it must not have.
struct Violation {
  // Names the key, and the u at which the trouble starts.
  std::string Message(double typical) const;

  const Coefficient* coefficient = nullptr;
  double time = 0;
  Point x = {};
  double u = 0;
};

}  // namespace stave::marching
