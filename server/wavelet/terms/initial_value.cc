#include "server/wavelet/terms/initial_value.h"

#include <cmath>

#include "server/base/parallel.h"
#include "server/wavelet/space/sweeps.h"

namespace stave::wavelet {

InitialValue::InitialValue(const Workspace& workspace, const MeshedDomain& domain,
                           const Scaling& scaling, int effort)
    : domain_(domain), scaling_(scaling), load_(domain) {
  for (size_t m = 0; m < domain.problem().materials.size(); ++m) {
    const Material& material = domain.problem().materials[m];
    const Formula excess = material.initial - Formula(scaling.reference);
    if (!excess.is_zero())
      load_.Add(workspace, material.capacity * excess, domain.material_sites(m), "initial", effort);
  }
}

// A vertex between materials takes either's value; the correction sees to the difference.
void InitialValue::EvaluateNewVertices(const Workspace& workspace) {
  const Hierarchy& hierarchy = domain_.hierarchy();
  const Problem& problem = domain_.problem();
  const size_t known = values_.size();
  values_.resize(hierarchy.vertex_count());
  const auto formula_at = [&](size_t vertex) -> const Formula& {
    const auto id = static_cast<int>(vertex);
    const int root = id < hierarchy.root_vertices()
                         ? hierarchy.root_cells_at(id)[0]
                         : hierarchy.split(hierarchy.first_split(id)).cell.root;
    return problem.materials[problem.cell_material[root]].initial;
  };
  ForChunks(workspace, values_.size() - known, [&](size_t begin, size_t end) {
    PointBatch batch;
    for (size_t first = known + begin; first < known + end; first += batch.size()) {
      const Formula& formula = formula_at(first);
      batch.Clear();
      for (size_t id = first; id < known + end && &formula_at(id) == &formula; ++id) {
        batch.Add(hierarchy.position(static_cast<int>(id)));
      }
      double* to = &values_[first];
      for (const double value : batch.Evaluate(domain_, formula, 0.0, "initial"))
        *to++ = value - scaling_.reference;
    }
  });
}

std::span<const double> InitialValue::On(const Mesh& mesh, const Rows& mass) {
  if (load_.empty()) return {};
  Workspace& workspace = mesh.workspace();
  const Numbering& numbering = *mass.layout->numbering;
  const std::span<const double> integrals = load_.Update(workspace, numbering);
  EvaluateNewVertices(workspace);

  const std::span<double> result = workspace.Allocate<double>(mesh.size());
  const Scratch<Lanes2> with_one(workspace, mesh.size());
  const Scratch<Lanes2> tested(workspace, mesh.size());
  ForChunks(workspace, result.size(), [&](size_t begin, size_t end) {
    for (size_t k = begin; k < end; ++k) {
      with_one[k] = Lanes2{values_[numbering.id(mesh.vertices()[k])], 1};
      result[k] = scaling_.mass * integrals[mesh.vertices()[k]];
    }
  });
  Sweeps<double>::FunctionalToNodal(mesh, result.data());
  Sweeps<Lanes2>::Multiply(mesh, mass, {0, 1}, with_one.data(), tested.data());
  // Deep in the hierarchy a hat's integrals are smaller than the rounding of its ancestors'.
  constexpr double kRounding = 1e-13;
  ForChunks(workspace, result.size(), [&](size_t begin, size_t end) {
    for (size_t k = begin; k < end; ++k) {
      const double floor = kRounding / mesh.roots();
      result[k] = with_one[k][0] + (result[k] - tested[k][0]) / std::max(tested[k][1], floor);
    }
  });
  return result;
}

void InitialValue::EstimateOscillation(DataIndicators& indicators) const {
  for (const AdaptiveQuadrature& quadrature : load_.quadratures()) {
    quadrature.ForUnresolved([&](const AdaptiveQuadrature::Node& node, double squared) {
      const Medium medium =
          MediumAt(domain_, scaling_, node.path.root, node.patch.simplex.corners[0]);
      if (medium.capacity > 0)
        indicators.Add(squared * scaling_.mass * scaling_.mass / medium.capacity, {}, -1,
                       node.path);
    });
  }
}

QuadratureError InitialValue::quadrature_error() const {
  QuadratureError error;
  for (const AdaptiveQuadrature& quadrature : load_.quadratures()) {
    error.Include({quadrature.RelativeError(), quadrature.unexplained() > quadrature.mass()
                                                   ? scaling_.mass * quadrature.unexplained()
                                                   : 0});
  }
  return error;
}

}  // namespace stave::wavelet
