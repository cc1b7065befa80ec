#include "server/marching/terms/point_physics.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

namespace stave::marching {
namespace {

// An iterate may overshoot to where a formula means nothing, so coefficients see u within the
// bounds of the maximum principle.
Samples Clamped(const PointValues& values) { return {{&values.time, 1}, values.x, values.clamped}; }

Samples Unclamped(const PointValues& values) { return {{&values.time, 1}, values.x, values.u}; }

void Note(const Coefficient& coefficient, size_t i, PointValues& values) {
  if (values.violation || !std::isfinite(values.u[i])) return;
  values.violation = {&coefficient, values.time, PositionOf(Clamped(values), i), values.clamped[i]};
}

// A negative value is noted, and replaced so that the iteration can go on.
void Fill(const Coefficient& coefficient, double ramp, bool positive, PointValues& values,
          std::vector<double>& out) {
  out.resize(values.u.size());
  coefficient.Values(Clamped(values), ramp, out);
  const Eigen::Map<const Eigen::ArrayXd> all(out.data(), std::ssize(out));
  if (std::isfinite(all.sum()) && (!positive || all.minCoeff() >= 0)) return;
  for (size_t i = 0; i < out.size(); ++i) {
    if (std::isfinite(out[i]) && !(positive && out[i] < 0)) continue;
    Note(coefficient, i, values);
    out[i] = std::abs(out[i]);
  }
}

void FillSlopes(const Coefficient& coefficient, double ramp, const PointValues& values,
                std::vector<double>& out) {
  out.resize(values.u.size());
  coefficient.Slopes(Clamped(values), ramp, out);
  for (size_t i = 0; i < out.size(); ++i) out[i] = values.u[i] == values.clamped[i] ? out[i] : 0;
}

}  // namespace

PointPhysics::PointPhysics(const Model& model, std::vector<const Term*> terms)
    : model_(model), terms_(std::move(terms)) {
  for (const Term* term : terms_) {
    const std::vector<Formula>& formulas = term->coefficients;
    uses_space_ |= std::ranges::any_of(formulas, &Formula::uses_space);
    const auto add_all = [&](std::vector<Coefficient>& list) {
      for (int k = 0; k < std::ssize(formulas); ++k) list.emplace_back(model, *term, k);
    };
    if (term->kind == Term::Kind::kStorage) {
      capacity_.emplace(model, *term, 0);
      if (!model.steady) sensible_.emplace(model, *term);
    } else if (term->kind == Term::Kind::kLatent) {
      melting_ = {formulas[0](0, {}), formulas[1](0, {}), formulas[2](0, {})};
      // A body that never freezes, or never melts, should not reach into the ramp.
      if (melting_->solidus >= model.bounds.high) melting_->upward = 1;
      if (melting_->liquidus <= model.bounds.low && model.typical > melting_->liquidus)
        melting_->upward = 0;
    } else if (term->kind == Term::Kind::kConduction) {
      add_all(conductivity_);
    } else if (term->kind == Term::Kind::kAdvection) {
      add_all(velocity_);
      capacity_.emplace(model, *model.Find(Term::Kind::kStorage, term->index), 0);
      uses_space_ |= capacity_->formula().uses_space();
    } else if (term->kind == Term::Kind::kSupply) {
      add_all(supplies_);
    } else {
      rates_.emplace_back(model, *term, 0);
      levels_.push_back(term->kind == Term::Kind::kExchange ? formulas[1] : Formula());
    }
  }
}

void PointPhysics::Cover(const Range& range) {
  if (sensible_) sensible_->Cover(range);
}

void PointPhysics::EvaluateHeat(double ramp, PointValues& values) const {
  const size_t count = values.u.size();
  values.heat.assign(count, 0);
  values.capacity.assign(count, 0);
  if (sensible_) sensible_->Evaluate(Unclamped(values), values.heat, values.capacity);
  if (!melting_) return;
  const Melting melting = melting_->Widened(ramp);
  for (size_t i = 0; i < count; ++i) {
    values.heat[i] += melting.latent_heat * melting.Fraction(values.u[i]);
    values.capacity[i] += melting.Capacity(values.u[i]);
  }
}

// A supply keeps its slope beyond the bounds, which leads an iterate back.
void PointPhysics::AddSupplies(double ramp, bool with_slopes, PointValues& values) const {
  std::vector<double>& part = values.spare[0];
  part.resize(values.u.size());
  for (const Coefficient& supply : supplies_) {
    supply.Values(Unclamped(values), ramp, part);
    for (size_t i = 0; i < part.size(); ++i) {
      if (std::isnan(part[i])) {
        part[i] = supply.formula()(values.time, PositionOf(Clamped(values), i), values.clamped[i]);
        if (std::isnan(part[i])) Note(supply, i, values);
      }
      values.supply[i] += part[i];
    }
    if (!with_slopes) continue;
    supply.Slopes(Unclamped(values), ramp, part);
    for (size_t i = 0; i < part.size(); ++i) values.supply_slopes[i] += part[i];
  }
}

void PointPhysics::AddExchanges(double ramp, bool with_slopes, PointValues& values) const {
  auto& [rate, level, slope] = values.spare;
  const bool positive = first_term().part != Term::Part::kMaterial;
  for (size_t k = 0; k < rates_.size(); ++k) {
    Fill(rates_[k], ramp, positive, values, rate);
    level.resize(rate.size());
    levels_[k].Evaluate(Clamped(values), level);
    if (with_slopes) FillSlopes(rates_[k], ramp, values, slope);
    for (size_t i = 0; i < rate.size(); ++i) {
      values.supply[i] += rate[i] * (level[i] - values.u[i]);
      if (with_slopes) values.supply_slopes[i] += slope[i] * (level[i] - values.u[i]) - rate[i];
    }
  }
}

void PointPhysics::Evaluate(double ramp, bool with_slopes, PointValues& values) const {
  const size_t count = values.u.size();
  values.violation.reset();
  values.clamped.resize(count);
  Range range;
  for (size_t i = 0; i < count; ++i)
    range.Include(values.clamped[i] = model_.bounds.Clamp(values.u[i]));
  values.range = range;

  values.heat.clear();
  if (stores()) EvaluateHeat(ramp, values);
  if (sensible_ && (range.low <= sensible_->valid().low || range.high >= sensible_->valid().high)) {
    const double beyond =
        range.high >= sensible_->valid().high ? sensible_->valid().high : sensible_->valid().low;
    values.violation = {&*capacity_, values.time, PositionOf(Clamped(values), 0), beyond};
  }

  const bool supplies = !supplies_.empty() || !rates_.empty();
  values.supply.assign(supplies ? count : 0, 0);
  values.supply_slopes.assign(supplies && with_slopes ? count : 0, 0);
  AddSupplies(ramp, with_slopes, values);
  AddExchanges(ramp, with_slopes, values);

  const int dimension = model_.problem.dimension;
  values.conductivity.resize(conductivity_.size());
  values.conductivity_slopes.resize(conductivity_.size());
  for (int k = 0; k < std::ssize(conductivity_); ++k) {
    Fill(conductivity_[k], ramp, k % (dimension + 1) == 0, values, values.conductivity[k]);
    if (with_slopes) FillSlopes(conductivity_[k], ramp, values, values.conductivity_slopes[k]);
  }
  values.velocity.resize(velocity_.size());
  for (size_t k = 0; k < velocity_.size(); ++k) {
    Fill(velocity_[k], ramp, false, values, values.velocity[k]);
  }
  if (velocity_.empty()) return;
  Fill(*capacity_, ramp, true, values, values.carried_capacity);
  if (with_slopes) FillSlopes(*capacity_, ramp, values, values.carried_slopes);
}

}  // namespace stave::marching
