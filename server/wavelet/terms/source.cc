#include "server/wavelet/terms/source.h"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "server/base/parallel.h"
#include "server/wavelet/space/sweeps.h"
#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {

Source::Source(const Workspace& workspace, const MeshedDomain& domain, const Scaling& scaling,
               int effort)
    : domain_(domain), scaling_(scaling) {
  const Problem& problem = domain.problem();
  const Formula reference(scaling.reference);
  std::vector<Formula> rests;
  for (size_t m = 0; m < problem.materials.size(); ++m) {
    const Material& material = problem.materials[m];
    const Formula absorbed = scaling.reference == 0 || material.reaction.is_zero()
                                 ? Formula()
                                 : material.reaction * reference;
    Add(workspace, material.source - absorbed, domain.material_sites(m), "source", effort,
        {{m}, {}}, rests);
  }
  for (size_t c = 0; c < problem.conditions.size(); ++c) {
    const BoundaryCondition& condition = problem.conditions[c];
    const Formula convected = condition.transfer.is_zero()
                                  ? Formula()
                                  : condition.transfer * (condition.ambient - reference);
    Add(workspace, condition.flux + convected, domain.condition_sites(c),
        "boundary[" + std::to_string(c + 1) + "]", effort, {{}, {c}}, rests);
  }
  for (size_t k = 0; k < rests.size(); ++k) {
    std::vector<Site> sites;
    for (const size_t m : supports_[k].materials)
      std::ranges::copy(domain.material_sites(m), std::back_inserter(sites));
    for (const size_t c : supports_[k].conditions)
      std::ranges::copy(domain.condition_sites(c), std::back_inserter(sites));
    moving_.emplace_back(workspace, domain, rests[k], sites,
                         supports_[k].materials.empty() ? "flux" : "source", effort);
  }
}

void Source::Add(const Workspace& workspace, const Formula& formula, std::span<const Site> sites,
                 const std::string& name, int effort, const Support& support,
                 std::vector<Formula>& rests) {
  if (formula.is_zero() || sites.empty()) return;
  const Separation parts = formula.Separate(domain_.box());
  for (const auto& [time, space] : parts.products) {
    auto product = std::ranges::find_if(
        products_, [&](const Product& known) { return known.time.formula() == time; });
    if (product == products_.end()) {
      products_.push_back({TimeFunction(workspace, time, domain_.problem().end, name, effort),
                           LoadVector(domain_)});
      product = products_.end() - 1;
    }
    product->space.Add(workspace, space, sites, name, effort);
  }
  if (parts.rest.is_zero()) return;
  size_t k = 0;
  while (k < rests.size() &&
         !(rests[k] == parts.rest && supports_[k].materials.empty() == support.materials.empty()))
    ++k;
  if (k == rests.size()) {
    rests.push_back(parts.rest);
    supports_.emplace_back();
  }
  std::ranges::copy(support.materials, std::back_inserter(supports_[k].materials));
  std::ranges::copy(support.conditions, std::back_inserter(supports_[k].conditions));
}

void Source::Seeds(DataIndicators& seeds) const {
  for (const MovingData& data : moving_) data.tree().Seeds(seeds);
}

int64_t Source::bytes() const {
  int64_t sum = 0;
  for (const Product& product : products_) sum += product.space.bytes();
  for (const MovingData& data : moving_) sum += data.bytes();
  return sum;
}

void Source::Renumber(const Workspace& workspace, std::span<const int> moved) {
  for (MovingData& data : moving_) data.Renumber(workspace, moved);
}

void Source::Update(const TestSpace& test, const Coefficients& coefficients) {
  test_ = &test;
  coefficients_ = &coefficients;
  ParallelFor(test.workspace(), products_.size(), test.numbering().size(), [&](size_t k) {
    products_[k].by_rank = products_[k].space.Update(test.workspace(), test.numbering());
  });
  for (size_t k = 0; k < moving_.size(); ++k) {
    const Rows& measure = coefficients.measure(k);
    moving_[k].Update(test, [&](int rank) { return measure.row(rank).volume() > 0; });
  }
}

void Source::AddLoad(const TestSpace::Slice& slice, const Mesh& mesh,
                     std::span<Lanes2> load) const {
  assert(load.size() == slice.vertices.size());
  for (size_t k = 0; k < moving_.size(); ++k) {
    const Scratch<Lanes2> tested(mesh.workspace(), k == 0 ? 0 : mesh.size());
    Sweeps<Lanes2>::Multiply(mesh, coefficients_->measure(k), {0, scaling_.flow},
                             moving_[k].values(slice.pair).data(),
                             k == 0 ? load.data() : tested.data());
    for (size_t at = 0; at < tested.span().size(); ++at) load[at] += tested[at];
  }
  if (moves()) Sweeps<Lanes2>::FunctionalToHierarchical(mesh, load.data());
  for (const Product& product : products_) {
    const Lanes2 moments = scaling_.flow * product.time.Moments(slice.pair);
    if (moments[0] == 0 && moments[1] == 0) continue;
    ForChunks(mesh.workspace(), load.size(), [&](size_t begin, size_t end) {
      for (size_t k = begin; k < end; ++k) load[k] += product.by_rank[slice.vertices[k]] * moments;
    });
  }
}

double Source::DualWeight(int root_cell, const Point& point, double diameter, bool on_side) const {
  const Medium medium = MediumAt(domain_, scaling_, root_cell, point);
  const double weight = scaling_.flow * scaling_.flow /
                        (medium.capacity + kTuning.norm.unit_eigenvalue * medium.conductivity /
                                               (diameter * diameter));
  return std::isfinite(weight)
             ? (on_side ? kTuning.norm.trace_constant * weight / diameter : weight)
             : 0;
}

// By the diagonal of the norm in the hierarchical basis. It is good to a small factor, and only
// weighs what is left of a factor in time.
double Source::SquaredDualNorm(std::span<const double> load) const {
  const Forms& forms = coefficients_->forms();
  return scaling_.flow * scaling_.flow *
         SumChunks(test_->workspace(), load.size(), [&](size_t begin, size_t end) {
           double sum = 0;
           for (size_t rank = begin; rank < end; ++rank) {
             const Row row = forms.norm->row(static_cast<int>(rank));
             sum += row.free() * load[rank] * load[rank] / row.self().Mixed(forms.shift);
           }
           return sum;
         });
}

// The next surpluses, which are the interpolant's error, are a quarter of the last. A vertex's
// surplus speaks for those of its own edges that are still whole.
template <class Size>
void Source::EstimateInterpolation(const Flow& flow, const Size& size,
                                   DataIndicators& indicators) const {
  std::vector<DataIndicators> parts(moves() ? test_->slices().size() : 0,
                                    DataIndicators(indicators.threshold()));
  ParallelFor(test_->workspace(), parts.size(), test_->size(), [&](size_t s) {
    const TestSpace::Slice& slice = test_->slices()[s];
    const Mesh& mesh = flow.mesh(static_cast<int>(s));
    const Scratch<uint8_t> bisected(mesh.workspace(), mesh.size());
    for (size_t m = 0; m < moving_.size(); ++m) {
      const std::span<const Lanes2> values = moving_[m].values(slice.pair);
      const Entry* const table = coefficients_->measure(m).table.data();
      bisected.Clear();
      mesh.Visit([&](auto view) {
        for (int k = mesh.size() - 1; k >= mesh.roots(); --k) {
          const int* const star = view.star(k);
          ++bisected[std::max(star[0], star[1])];
          int edges = 2;
          for (int n = 2; n < view.star_size(k); ++n)
            edges += std::find(star, star + n, star[n]) == star + n ? 1 : 0;
          const double whole = 1 - static_cast<double>(bisected[k]) / edges;
          if (whole <= 0) continue;
          const double volume = scaling_.flow * view.row(table, k).volume();
          const Lanes2 error = (values[k] - (values[star[0]] + values[star[1]]) / 2) * volume / 3;
          const double effect = whole * size(error, slice.offset, view, k);
          parts[s].Add(
              effect, slice.pair,
              effect > indicators.threshold() ? test_->numbering().id(slice.vertices[k]) : 0);
        }
      });
    }
  });
  for (const DataIndicators& part : parts) indicators.Add(part);
}

void Source::EstimateOscillation(const Flow& flow, DataIndicators& indicators) const {
  for (const Product& product : products_) {
    double squared_norm = -1;
    product.time.ForUnresolved(*test_, [&](Wavelet pair, double squared) {
      if (squared_norm < 0) squared_norm = SquaredDualNorm(product.by_rank);
      indicators.Add(squared * squared_norm, pair, 0);
    });
    for (const AdaptiveQuadrature& quadrature : product.space.quadratures()) {
      quadrature.ForUnresolved([&](const AdaptiveQuadrature::Node& node, double squared) {
        const TaggedSimplex& simplex = node.patch.simplex;
        const double weight =
            DualWeight(simplex.root, simplex.corners[0], Diameter(simplex), node.patch.side >= 0);
        indicators.Add(squared * weight * product.time.squared_norm(), {}, -1, node.path);
      });
    }
  }
  for (size_t k = 0; k < moving_.size(); ++k) {
    const std::vector<PrismTree::Prism>& prisms = moving_[k].tree().prisms();
    for (const PrismTree::Prism& prism : prisms) {
      if (!prism.split_in_time || test_->Find(prism.pair) >= 0) continue;
      const double step = (prisms[prism.children].mean - prisms[prism.children + 1].mean) / 2;
      const double weight =
          DualWeight(prism.path.root, prism.centre, prism.diameter, supports_[k].materials.empty());
      indicators.Add(step * step * prism.size * weight, prism.pair, -1, prism.path);
    }
  }
  const Forms& forms = coefficients_->forms();
  EstimateInterpolation(
      flow,
      [&](Lanes2 error, size_t /*offset*/, auto view, int k) {
        return Sum(error * error) / view.row(forms.norm->table.data(), k).self().Mixed(forms.shift);
      },
      indicators);
}

void Source::EstimateForAdjoint(const Flow& flow, std::span<const Lanes2> adjoint,
                                DataIndicators& indicators) const {
  EstimateInterpolation(
      flow,
      [&](Lanes2 error, size_t offset, auto view, int k) {
        const Lanes2* const p = &adjoint[offset];
        return std::abs(Sum(error * (2 * p[k] + p[view.star(k)[0]] + p[view.star(k)[1]]))) / 4;
      },
      indicators);
}

// What may not have been found at all is counted as heat that spreads over the body and stays.
QuadratureError Source::quadrature_error() const {
  QuadratureError error;
  for (const Product& product : products_) {
    error.Include({product.time.RelativeError()});
    for (const AdaptiveQuadrature& quadrature : product.space.quadratures()) {
      const double hidden =
          quadrature.unexplained() > quadrature.mass() ? quadrature.unexplained() : 0;
      error.Include({quadrature.RelativeError(), scaling_.flow * hidden * product.time.mass()});
    }
  }
  for (const MovingData& data : moving_) {
    error.Include({data.UnresolvedShare()});
    const PrismTree& tree = data.tree();
    if (tree.unexplored() == 0) continue;
    const double hidden = tree.unexplored() > tree.mass() ? tree.unexplored() : 0;
    error.Include(
        {tree.unexplored() / std::max(tree.unexplored(), tree.mass()), scaling_.flow * hidden});
  }
  return error;
}

}  // namespace stave::wavelet
