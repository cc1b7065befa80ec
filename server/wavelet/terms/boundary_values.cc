#include "server/wavelet/terms/boundary_values.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <memory>
#include <numeric>

#include "server/base/parallel.h"
#include "server/wavelet/terms/adaptive_quadrature.h"
#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {
namespace {

// Solves  G x = b  for the entries that are `open`, where G is the wavelets' Gram matrix, until
// `done` is true of the squared residuals on the open and the other entries. Keeps r = b - G x.
template <class Gram, class Done>
void Project(const Gram& gram, const std::vector<bool>& open, const Done& done, std::span<double> x,
             std::span<double> r) {
  std::vector<double> direction(x.size());
  std::vector<double> image(x.size());
  double before = 0;
  for (int iteration = 0; iteration < kTuning.boundary.iterations; ++iteration) {
    std::array<double, 2> squared = {};
    for (size_t k = 0; k < x.size(); ++k) squared[open[k] ? 0 : 1] += r[k] * r[k];
    if (squared[0] == 0 || done(squared[0], squared[1])) return;
    const double keep = iteration == 0 ? 0 : squared[0] / before;
    for (size_t k = 0; k < x.size(); ++k) direction[k] = open[k] ? r[k] + keep * direction[k] : 0;
    std::ranges::fill(image, 0);
    gram(direction, 1, image);
    const double length =
        squared[0] / std::inner_product(image.begin(), image.end(), direction.begin(), 0.0);
    for (size_t k = 0; k < x.size(); ++k) {
      x[k] += length * direction[k];
      r[k] -= length * image[k];
    }
    before = squared[0];
  }
}

}  // namespace

BoundaryValues::BoundaryValues(const Workspace& workspace, const MeshedDomain& domain,
                               const Scaling& scaling, int effort)
    : domain_(domain) {
  const Problem& problem = domain.problem();
  std::vector<std::optional<double>> constants;
  for (int c = 0; c < static_cast<int>(problem.conditions.size()); ++c) {
    if (!problem.conditions[c].value || domain.condition_sites(c).empty()) continue;
    const std::string name = "boundary[" + std::to_string(c + 1) + "].value";
    const Formula excess = *problem.conditions[c].value - Formula(scaling.reference);
    constants.push_back(excess.constant());
    const Separation parts = excess.Separate(domain.box());
    for (const auto& [time, space] : parts.products) {
      auto product = std::ranges::find_if(
          products_, [&](const Product& known) { return known.time.formula() == time; });
      if (product == products_.end()) {
        products_.push_back({TimeFunction(workspace, time, problem.end, name, effort),
                             std::vector<Formula>(problem.conditions.size())});
        product = products_.end() - 1;
      }
      product->space[c] = product->space[c] + space;
      SeedSpots(workspace, space, c, name, effort);
    }
    if (parts.rest.is_zero()) continue;
    moving_.push_back({c, std::make_unique<MovingData>(workspace, domain, parts.rest,
                                                       domain.condition_sites(c), name, effort)});
    moving_.back().data->tree().Seeds(seeds_);
  }
  if (constants.empty()) uniform_ = 0;
  if (!constants.empty() && std::ranges::count(constants, constants[0]) == std::ssize(constants))
    uniform_ = constants[0];
}

// A side hides a spot if its values go well beyond those at its corners, and that counts for
// something in the whole.
void BoundaryValues::SeedSpots(const Workspace& workspace, const Formula& space, int condition,
                               const std::string& name, int effort) {
  if (space.Enclose(domain_.box()).rough == 0) return;
  const AdaptiveQuadrature quadrature(workspace, domain_, space, domain_.condition_sites(condition),
                                      name, effort);
  const double range = quadrature.high() - quadrature.low();
  std::vector<std::pair<double, Path>> hiding;
  double most = 0;
  for (const AdaptiveQuadrature::Node& node : quadrature.nodes()) {
    if (node.leaf() || node.bound == 0) continue;
    double low = node.high;
    double high = node.low;
    for (int corner = 0; corner <= node.patch.simplex.dimension; ++corner) {
      if (corner == node.patch.opposite()) continue;
      const double value = domain_.ValueNear(space, 0, node.patch.simplex.corners[corner], name);
      low = std::min(low, value);
      high = std::max(high, value);
    }
    if (std::max(node.high - high, low - node.low) < kTuning.boundary.spot_height * range) continue;
    hiding.emplace_back(
        std::abs(node.mean() - std::clamp(node.mean(), std::min(low, high), high)) * node.measure,
        node.path);
    most = std::max(most, hiding.back().first);
  }
  for (const auto& [excess, path] : hiding) {
    if (excess > kTuning.boundary.spot_share * most) seeds_.Add(1, {}, -1, path);
  }
}

void BoundaryValues::Renumber(const Workspace& workspace, std::span<const int> moved) {
  stave::Renumber(workspace, moved, boundary_);
  for (Moving& moving : moving_) moving.data->Renumber(workspace, moved);
}

// Where conditions meet, the later entry has the vertex.
int BoundaryValues::ConditionOf(int id) const {
  const Hierarchy& hierarchy = domain_.hierarchy();
  int last = -1;
  const auto look_at = [&](const Cell& cell) {
    for (int corner = 0; corner <= cell.dimension; ++corner) {
      const int condition = cell.corners[corner] == id ? -1 : domain_.ConditionAt(cell, corner);
      if (condition > last && domain_.problem().conditions[condition].value) last = condition;
    }
  };
  if (id < hierarchy.root_vertices()) {
    for (const int cell : hierarchy.root_cells_at(id)) look_at(hierarchy.cell(cell));
  }
  for (int split = hierarchy.first_split(id); split < hierarchy.first_split(id + 1); ++split) {
    look_at(hierarchy.cell(hierarchy.half_of(split, 0)));
  }
  return last;
}

void BoundaryValues::Evaluate(const Numbering& numbering, const VertexSet& vertices) {
  if (vertices == boundary_) return;
  boundary_ = vertices;
  conditions_.clear();
  for (const int rank : vertices) conditions_.push_back(ConditionOf(numbering.id(rank)));
  assert(std::ranges::count(conditions_, -1) == 0);
  for (Product& product : products_) {
    product.values.clear();
    for (size_t k = 0; k < vertices.size(); ++k) {
      const Point& point = domain_.hierarchy().position(numbering.id(vertices[k]));
      product.values.push_back(
          domain_.ValueNear(product.space[conditions_[k]], 0, point, "boundary value"));
    }
  }
}

// The data's coefficients in a test space that has prescribed vertices only.
void BoundaryValues::TestData(const TestSpace& test, TestJets out) {
  Workspace& workspace = test.workspace();
  const Numbering& numbering = test.numbering();
  Evaluate(numbering, test.slices()[0].vertices);
  const Locator in_boundary(workspace, numbering, boundary_);
  for (Moving& moving : moving_) {
    moving.data->Update(
        test, [&](int rank) { return conditions_[in_boundary[rank]] == moving.condition; });
  }
  ParallelFor(workspace, test.slices().size(), 4 * test.size(), [&](size_t s) {
    const TestSpace::Slice& slice = test.slices()[s];
    const TestJets jets = slice.Of(out);
    std::ranges::fill(jets, Jet<Lanes2>{Lanes2{}, Lanes2{}});
    for (const Product& product : products_) {
      const Lanes2 moments = product.time.Moments(slice.pair);
      for (size_t k = 0; k < jets.size(); ++k)
        jets[k].value += product.values[in_boundary[slice.vertices[k]]] * moments;
    }
    for (const Moving& moving : moving_) {
      const std::span<const Lanes2> values = moving.data->values(slice.pair);
      for (size_t k = 0; k < jets.size(); ++k) jets[k].value += values[k];
    }
    if (slice.vertices.back() < numbering.roots()) return;
    const Locator local(workspace, numbering, slice.vertices);
    for (size_t k = jets.size() - 1; slice.vertices[k] >= numbering.roots(); --k) {
      const std::span<const int> star = numbering.star(slice.vertices[k]);
      jets[k].value -= (jets[local[star[0]]].value + jets[local[star[1]]].value) / 2;
    }
  });
}

std::vector<BoundaryValues::Remainder> BoundaryValues::Impose(Workspace& workspace,
                                                              const Rows& rows,
                                                              const LowerSet& trial,
                                                              const LowerSet& enlarged,
                                                              std::span<double> u) {
  assert(u.size() == trial.size());
  const Numbering& numbering = *rows.layout->numbering;
  // One constant value needs no projection: it is the sum of the two wavelets of level 0.
  if (uniform_) {
    for (const LowerSet::Slice& slice : std::span(trial.slices()).first(2)) {
      for (int root = 0; root < numbering.roots(); ++root) {
        if (rows.row(root).free() == 0) u[slice.offset + root] = *uniform_;
      }
    }
    return {};
  }

  // The prescribed part of the enlarged set, and where its pairs are in the two whole sets.
  Pairs pairs;
  std::vector<Remainder> remainders;
  std::vector<size_t> in_trial;
  std::vector<bool> open;
  for (const LowerSet::Slice& slice : enlarged.slices()) {
    const LowerSet::Slice* narrow = trial.Find(slice.wavelet);
    std::vector<int>& vertices = pairs[slice.wavelet];
    for (size_t k = 0; k < slice.vertices.size(); ++k) {
      if (rows.row(slice.vertices[k]).free() != 0) continue;
      vertices.push_back(slice.vertices[k]);
      const int at = narrow == nullptr ? -1 : Find(narrow->vertices, slice.vertices[k]);
      remainders.push_back({slice.offset + k, slice.vertices[k], at >= 0});
      open.push_back(at >= 0);
      in_trial.push_back(at >= 0 ? narrow->offset + at : 0);
    }
  }
  LowerSet set;
  set.Add(workspace, pairs);
  const TestSpace test(workspace, numbering, set);
  const Embedding embedding(set, test);
  const Scratch<Jet<Lanes2>> jets(workspace, test.size());
  const auto gram = [&](std::span<const double> in, double factor, std::span<double> out) {
    embedding.Apply(in, jets.span());
    for (Jet<Lanes2>& jet : jets.span()) jet.rate = Lanes2{};
    embedding.AddTransposed(factor, jets.span(), out);
  };

  std::vector<double> x(set.size());
  std::vector<double> r(set.size());
  TestData(test, jets.span());
  embedding.AddTransposed(1, jets.span(), r);
  const double rounding = 1e-28 * Dot(workspace, r, r);
  for (size_t k = 0; k < x.size(); ++k) x[k] = open[k] ? u[in_trial[k]] : 0;
  gram(x, -1, r);
  Project(
      gram, open,
      [&](double inside, double outside) {
        return inside <= kTuning.boundary.projection_tolerance * outside + rounding;
      },
      x, r);
  for (size_t k = 0; k < x.size(); ++k) {
    if (open[k]) u[in_trial[k]] = x[k];
  }

  std::ranges::fill(x, 0);
  const double enough = kTuning.boundary.remainder_tolerance * Dot(workspace, r, r) + rounding;
  Project(
      gram, std::vector(x.size(), true), [&](double inside, double) { return inside <= enough; }, x,
      r);
  for (size_t k = 0; k < x.size(); ++k) remainders[k].value = x[k];
  return remainders;
}

double BoundaryValues::TraceWeight(const Forms& forms, int rank, int level) {
  const Entry self = forms.norm->row(rank).self();
  return kTuning.norm.trace_energy * self.Mixed(forms.shift) +
         std::sqrt(std::ldexp(self.stiffness * self.mass, level));
}

void BoundaryValues::EstimateOscillation(const TestSpace& test, const Forms& forms,
                                         DataIndicators& indicators) const {
  for (const Product& product : products_) {
    // The weight is a + b sqrt(2^level); one value per initial vertex is detail enough for it.
    std::array<double, 2> weights = {};
    for (size_t k = 0; k < product.values.size() && boundary_[k] < test.numbering().roots(); ++k) {
      for (int n = 0; n < 2; ++n)
        weights[n] +=
            product.values[k] * product.values[k] * TraceWeight(forms, boundary_[k], 2 * n);
    }
    product.time.ForUnresolved(test, [&](Wavelet pair, double squared) {
      indicators.Add(
          squared * (weights[0] + (weights[1] - weights[0]) * (std::exp2(pair.level / 2.0) - 1)),
          pair, 0);
    });
  }
}

QuadratureError BoundaryValues::quadrature_error() const {
  QuadratureError error;
  for (const Product& product : products_) error.Include({product.time.RelativeError()});
  for (const Moving& moving : moving_) {
    error.Include({moving.data->UnresolvedShare()});
    const PrismTree& tree = moving.data->tree();
    if (tree.unexplored() > 0)
      error.Include({tree.unexplored() / std::max(tree.unexplored(), tree.mass())});
  }
  return error;
}

}  // namespace stave::wavelet
