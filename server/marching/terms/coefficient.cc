#include "server/marching/terms/coefficient.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"

namespace stave::marching {

Coefficient::Coefficient(const Model& model, const Term& term, int entry)
    : key_(term.key), formula_(term.coefficients[entry]) {
  if (!formula_.uses_solution()) return;
  slope_ = formula_.DerivativeInSolution();
  for (const Break& at : BreaksWithin(formula_, model.Domain(term), model.bounds)) {
    if (at.jump) jumps_.push_back(at.at);
  }
}

void Coefficient::Values(const Samples& samples, double ramp, std::span<double> values) const {
  Evaluate(samples, ramp, false, values);
}

void Coefficient::Slopes(const Samples& samples, double ramp, std::span<double> slopes) const {
  Evaluate(samples, ramp, true, slopes);
  // A root of |u - ambient|, as in free convection, has no derivative where they agree.
  for (double& slope : slopes) slope = std::isfinite(slope) ? slope : 0;
}

void Coefficient::Evaluate(const Samples& samples, double ramp, bool slopes,
                           std::span<double> out) const {
  const Formula& formula = slopes ? slope_ : formula_;
  if (const std::optional<double> constant = formula.constant()) {
    std::ranges::fill(out, *constant);
  } else {
    formula.Evaluate(samples, out);
  }
  if (jumps_.empty() || ramp == 0) return;
  for (size_t i = 0; i < out.size(); ++i) {
    const auto jump = std::ranges::upper_bound(jumps_, samples.u[i] - ramp / 2);
    if (jump == jumps_.end() || *jump >= samples.u[i] + ramp / 2) continue;
    const Point x = PositionOf(samples, i);
    const double below = formula_(samples.t[0], x, *jump - ramp / 2);
    const double slope = (formula_(samples.t[0], x, *jump + ramp / 2) - below) / ramp;
    out[i] = slopes ? slope : below + slope * (samples.u[i] - *jump + ramp / 2);
  }
}

Point PositionOf(const Samples& samples, size_t index) {
  Point x = {};
  for (int axis = 0; axis < kMaxDimension; ++axis) {
    if (index < samples.x[axis].size()) x[axis] = samples.x[axis][index];
  }
  return x;
}

std::string Violation::Message(double typical) const {
  const Formula& formula = coefficient->formula();
  const bool negative = formula(time, x, u) < 0;
  const auto is_bad = [&](double at) {
    const double value = formula(time, x, at);
    return !std::isfinite(value) || (negative && value < 0);
  };
  double bad = u;
  double good = typical;
  for (int halvings = 0; halvings < 60 && !is_bad(good); ++halvings) {
    const double middle = (good + bad) / 2;
    (is_bad(middle) ? bad : good) = middle;
  }
  const std::string cause = negative ? "turns negative" : "is not finite";
  const std::string when = time > 0 ? absl::StrFormat(" at t = %.4g", time) : "";
  if (!formula.uses_solution()) return absl::StrFormat("%s: %s%s", coefficient->key(), cause, when);
  return absl::StrFormat("%s: %s at u = %.6g, which the solution reaches%s", coefficient->key(),
                         cause, bad, when);
}

}  // namespace stave::marching
