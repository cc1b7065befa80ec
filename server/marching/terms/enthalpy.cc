#include "server/marching/terms/enthalpy.h"

#include <cmath>
#include <utility>

#include "server/marching/space/reference.h"
#include "server/marching/terms/coefficient.h"

namespace stave::marching {

[[gnu::always_inline]] inline double SensibleHeat::Panel::Heat(double u, double& capacity) const {
  const double inside = std::min(std::max(u, start), stop);
  const double s = (inside - start) / (stop - start);
  capacity = c0 + s * (c1 + s * c2);
  return heat + (inside - start) * (c0 + s * (0.5 * c1 + s * c2 * (1.0 / 3))) +
         capacity * (u - inside);
}

SensibleHeat::SensibleHeat(const Model& model, const Term& storage)
    : capacity_(storage.coefficients[0]), domain_(model.Domain(storage)), bounds_(model.bounds) {
  at_centre_ = capacity_.AtPoint(Between(domain_.low, domain_.high, 0.5));
  const double width = 1e-3 * std::max(std::abs(model.typical), 1e-3);
  const double start = model.typical;
  panels_ = start < bounds_.high ? Fit(start, std::min(start + width, bounds_.high))
                                 : Fit(start - width, start);
}

// The heats count from `low`.
std::vector<SensibleHeat::Panel> SensibleHeat::Fit(double low, double high) {
  constexpr int kMostPanels = 200'000;
  // Where the capacity varies in space, the panels only guide a Gauss rule.
  const double accuracy = capacity_.uses_space() ? 1e-3 : 1e-8;
  const double typical = domain_.u_low;
  Box box = domain_;
  box.u_low = low;
  box.u_high = high;
  std::vector<double> ends = {high};  // Descending.
  const auto breaks = capacity_.BreaksInSolution(box, kMostPanels).value_or(std::vector<Break>());
  for (size_t k = breaks.size(); k-- > 0;) {
    if (breaks[k].at > low && breaks[k].at < ends.back()) ends.push_back(breaks[k].at);
  }
  const double shortest = 1e-9 * std::max({std::abs(low), std::abs(high), high - low});
  std::vector<Panel> panels;
  double heat = 0;
  double last_finite = 1;
  for (double start = low; !ends.empty();) {
    const double stop = ends.back();
    const double inset = 1e-10 * (stop - start) + 4e-16 * std::abs(stop);
    bool bad = false;
    const auto at = [&](double s) {
      const double u = start + inset + s * (stop - start - 2 * inset);
      const double value = at_centre_(0, {}, u);
      if (!(value >= 0 && std::isfinite(value))) {
        bad = true;
        (u > typical ? valid_.high : valid_.low) = valid_.Clamp(u);
      }
      return std::isfinite(value) ? last_finite = std::abs(value) : last_finite;
    };
    const double first = at(0);
    const double middle = at(0.5);
    const double last = at(1);
    const Panel panel = {
        start, stop, heat, first, 4 * middle - 3 * first - last, 2 * (first + last) - 4 * middle};
    const auto misfit = [&](double s) {
      return std::abs(at(s) - panel.c0 - s * (panel.c1 + s * panel.c2));
    };
    box.u_low = start + inset;
    box.u_high = stop - inset;
    const double size = std::max({first, middle, last});
    const double rough = at_centre_.Enclose(box).rough;
    const bool fits = std::max(misfit(0.2), misfit(0.8)) <= (bad ? 0.01 : accuracy) * size &&
                      (bad || rough <= 0.01 * size);
    if (!fits && stop - start > shortest && std::ssize(panels) < kMostPanels) {
      ends.push_back((start + stop) / 2);
      continue;
    }
    double unused = 0;
    heat = panels.emplace_back(panel).Heat(stop, unused);
    start = stop;
    ends.pop_back();
  }
  return panels;
}

void SensibleHeat::Cover(Range range) {
  // A wild iterate must not make a vast table.
  constexpr int kMostDoublings = 30;
  range = {bounds_.Clamp(range.low), bounds_.Clamp(range.high)};
  double unused = 0;
  for (int turn = 0; turn < kMostDoublings; ++turn) {
    const double low = panels_.front().start;
    const double high = panels_.back().stop;
    if (range.high > high && high < valid_.high) {
      const double heat = panels_.back().Heat(high, unused);
      for (Panel panel : Fit(high, std::min(2 * high - low, bounds_.high))) {
        panel.heat += heat;
        panels_.push_back(panel);
      }
    } else if (range.low < low && low > valid_.low) {
      std::vector<Panel> below = Fit(std::max(2 * low - high, bounds_.low), low);
      const double shift = panels_.front().heat - below.back().Heat(low, unused);
      for (Panel& panel : below) panel.heat += shift;
      panels_.insert(panels_.begin(), below.begin(), below.end());
    } else {
      return;
    }
  }
}

double SensibleHeat::VaryingHeat(const Point& x, double u, double& capacity) const {
  const double typical = domain_.u_low;
  const double inside = Range{panels_.front().start, panels_.back().stop}.Clamp(u);
  const Range path = {std::min(typical, inside), std::max(typical, inside)};
  const Rule& rule = GaussRule(1, 4);
  double heat = 0;
  for (const Panel& panel : panels_) {
    const double start = path.Clamp(panel.start);
    const double length = path.Clamp(panel.stop) - start;
    for (int q = 0; length > 0 && q < rule.size(); ++q) {
      heat += length * rule.weights[q] * capacity_(0, x, start + length * rule.points[q][1]);
    }
  }
  capacity = capacity_(0, x, inside);
  return (inside < typical ? -heat : heat) + capacity * (u - inside);
}

void SensibleHeat::Evaluate(const Samples& samples, std::span<double> heats,
                            std::span<double> capacities) const {
  const bool varies = capacity_.uses_space();
  auto panel = panels_.begin();
  for (size_t i = 0; i < heats.size(); ++i) {
    const double u = samples.u[i];
    if (varies) {
      heats[i] = VaryingHeat(PositionOf(samples, i), u, capacities[i]);
      continue;
    }
    if (u < panel->start || u > panel->stop) {
      panel = std::ranges::lower_bound(panels_.begin(), panels_.end() - 1, u, {}, &Panel::stop);
    }
    heats[i] = panel->Heat(u, capacities[i]);
  }
}

}  // namespace stave::marching
