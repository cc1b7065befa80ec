#include "server/marching/frame.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/marching/estimate/initial.h"
#include "server/marching/space/reference.h"
#include "server/marching/terms/enthalpy.h"
#include "server/mesh/point_arithmetic.h"

namespace stave::marching {
namespace {

constexpr double kMostCells = 400'000;

// Freudenthal's subdivision of a simplex, which neighbours with sorted corners agree on.
struct Pattern {
  Pattern(int dimension, int order) : points(Lattice(dimension, order)) {
    // In the coordinates s_k = order * (l_k + ... + l_d), a simplex is s_1 >= ... >= s_d.
    std::map<std::array<int, kMaxDimension>, int> numbers;
    for (const Barycentric& l : points) {
      const auto steps = [&](double sum) { return static_cast<int>(std::lround(order * sum)); };
      numbers.try_emplace({steps(l[1] + l[2] + l[3]), steps(l[2] + l[3]), steps(l[3])},
                          numbers.size());
    }
    for (const auto& [first, number] : numbers) {
      std::array<int, kMaxDimension> path = {0, 1, 2};
      do {
        Corners corners = {number, -1, -1, -1};
        std::array<int, kMaxDimension> at = first;
        int k = 0;
        for (; k < dimension && (++at[path[k]], numbers.contains(at)); ++k)
          corners[k + 1] = numbers[at];
        if (k == dimension) cells.push_back(corners);
      } while (std::next_permutation(path.begin(), path.begin() + dimension));
    }
    for (const Corners& corners : cells) {
      Barycentric& centre = centres.emplace_back();
      for (int k = 0; k <= dimension; ++k) {
        for (int j = 0; j <= dimension; ++j) centre[j] += points[corners[k]][j] / (dimension + 1);
      }
    }
  }

  std::vector<Barycentric> points;
  std::vector<Corners> cells;
  std::vector<Barycentric> centres;
};

int OrderOf(const Mesh& mesh) {
  int order = std::ranges::max(mesh.degrees) * (mesh.dimension == 1   ? 4
                                                : mesh.dimension == 2 ? 2
                                                                      : 1);
  while (order > 1 &&
         mesh.cell_count * std::pow(order, mesh.dimension) > kMostCells / (order > 2 ? 4 : 1))
    --order;
  return order;
}

class FrameMaker {
 public:
  FrameMaker(const Problem& problem, const Space& space, const DenseVector* u, double time,
             const Range& bounds)
      : problem_(problem),
        space_(space),
        mesh_(space.mesh()),
        u_(u),
        time_(time),
        bounds_(bounds),
        order_(OrderOf(mesh_)),
        pattern_(mesh_.dimension, order_),
        melts_(std::ranges::any_of(problem.materials, &Material::latent_heat)) {}

  Field Make() && {
    for (int cell = 0; cell < mesh_.cell_count; ++cell) AddCell(cell);
    field_.time_levels.resize(field_.points.size());
    return std::move(field_);
  }

 private:
  // A point is named by the unknowns of the vertices that it lies between, with its weights.
  int AddPoint(const Place& place, double value) {
    std::array<int64_t, kMaxCorners + 1> key = {};
    for (int k = 0, n = 0; k <= mesh_.dimension; ++k) {
      const int64_t weight = std::lround(order_ * place.weights[k]);
      if (weight > 0) key[n++] = int64_t{space_.dofs(place.cell)[k]} * 64 + weight;
    }
    const Point x = mesh_.At(place);
    const Piece& piece = mesh_.pieces[place.cell];
    // Periodic twins have the same unknowns, and lie apart.
    for (;; ++key.back()) {
      const auto [entry, is_new] = numbers_.try_emplace(key, field_.points.size());
      if (is_new) {
        field_.points.push_back(x);
        field_.values.push_back(bounds_.Clamp(value));
        if (melts_) field_.liquid_fractions.push_back(0);
      } else if (!problem_.twins.empty() &&
                 Distance(field_.points[entry->second], x) > 1e-3 * piece.simplex.LongestEdge()) {
        continue;
      }
      if (const Material& material = problem_.materials[piece.part]; material.latent_heat != 0) {
        field_.liquid_fractions[entry->second] =
            Melting{0, material.melting[0], material.melting[1]}.Fraction(
                field_.values[entry->second]);
      }
      return entry->second;
    }
  }

  Point Flux(const Place& place, double u, const Point& gradient) const {
    const std::vector<Formula>& entries =
        problem_.materials[mesh_.pieces[place.cell].part].conductivity;
    const Point x = mesh_.At(place);
    // At a jump, the frame is that from just before it.
    const double time = time_ * (1 - 1e-12);
    if (entries.size() == 1) return vectors::Times(-entries[0](time, x, u), gradient);
    Point flux = {};
    for (int k = 0; k < std::ssize(entries); ++k) {
      flux[k / mesh_.dimension] -= entries[k](time, x, u) * gradient[k % mesh_.dimension];
    }
    return flux;
  }

  void AddCell(int cell) {
    const int dimension = mesh_.dimension;
    const int degree = space_.degree(cell);
    const auto points = std::ssize(pattern_.points);
    const auto centres = std::ssize(pattern_.centres);
    auto& [at_points, at_centres] = tables_[degree];
    if (at_points.size() == 0) {
      at_points = Tabulate(dimension, degree, pattern_.points).topRows(points);
      at_centres = Tabulate(dimension, degree, pattern_.centres);
    }
    DenseVector values(points);
    DenseVector slopes(at_centres.rows());
    if (u_ != nullptr) {
      DenseVector local(at_points.cols());
      space_.Gather(cell, *u_, local.data());
      MultiplyDense(at_points, local, values);
      MultiplyDense(at_centres, local, slopes);
    }
    std::vector<int> numbers;
    for (int k = 0; k < points; ++k) {
      const Place place = {cell, pattern_.points[k]};
      if (u_ == nullptr) values[k] = InitialValue(problem_, mesh_, place);
      numbers.push_back(AddPoint(place, std::isfinite(values[k]) ? values[k] : 0));
    }
    for (int k = 0; k < centres; ++k) {
      Corners corners = pattern_.cells[k];
      const Place centre = {cell, pattern_.centres[k]};
      const Jacobian jacobian = mesh_.JacobianAt(mesh_.pieces[cell], centre.weights);
      Point gradient = {};
      for (int a = 0; a < dimension; ++a) {
        vectors::Add(u_ != nullptr ? slopes[(a + 1) * centres + k]
                                   : InitialSlope(problem_, mesh_, centre, a + 1),
                     jacobian.gradients[a], gradient);
      }
      const double u = u_ != nullptr ? slopes[k] : InitialValue(problem_, mesh_, centre);
      field_.fluxes.push_back(Flux(centre, bounds_.Clamp(u), gradient));
      for (int j = 0; j <= dimension; ++j) corners[j] = numbers[corners[j]];
      field_.cells.push_back(corners);
      field_.regions.push_back(problem_.materials[mesh_.pieces[cell].part].region);
      field_.generations.push_back(mesh_.generations[cell]);
    }
  }

  const Problem& problem_;
  const Space& space_;
  const Mesh& mesh_;
  const DenseVector* u_;
  double time_;
  Range bounds_;
  int order_;
  Pattern pattern_;
  bool melts_;
  std::array<std::array<DenseMatrix, 2>, kMaxDegree + 1> tables_;
  absl::flat_hash_map<std::array<int64_t, kMaxCorners + 1>, int> numbers_;
  Field field_;
};

}  // namespace

Field MakeFrame(const Problem& problem, const Space& space, const DenseVector* u, double time,
                const Range& bounds) {
  return FrameMaker(problem, space, u, time, bounds).Make();
}

}  // namespace stave::marching
