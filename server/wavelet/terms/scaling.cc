#include "server/wavelet/terms/scaling.h"

#include <algorithm>

#include "server/wavelet/terms/adaptive_quadrature.h"

namespace stave::wavelet {

Scaling ScalingOf(const Workspace& workspace, const MeshedDomain& domain) {
  const Problem& problem = domain.problem();
  // Counting from one of its values makes the mean of a constant exactly that constant.
  const double first = problem.materials[problem.cell_material[0]].initial.constant().value_or(0);
  double capacity = 0;
  double heat = 0;
  for (size_t m = 0; m < problem.materials.size(); ++m) {
    const Material& material = problem.materials[m];
    const auto integral = [&](const Formula& formula, const char* name) {
      return formula.is_zero()
                 ? 0
                 : AdaptiveQuadrature(workspace, domain, formula, domain.material_sites(m), name, 0)
                       .integral();
    };
    capacity += integral(material.capacity, "capacity");
    heat += integral(material.capacity * (material.initial - Formula(first)), "initial");
  }
  return {first + heat / capacity, 1 / capacity, problem.end / capacity};
}

Medium MediumAt(const MeshedDomain& domain, const Scaling& scaling, int root_cell,
                const Point& point) {
  const Problem& problem = domain.problem();
  const Material& material = problem.materials[problem.cell_material[root_cell]];
  double conductivity = material.conductivity[0](problem.end / 2, point);
  for (size_t k = 0; k < material.conductivity.size(); k += problem.dimension + 1) {
    conductivity = std::min(conductivity, material.conductivity[k](problem.end / 2, point));
  }
  return {scaling.mass * material.capacity(0, point), scaling.flow * conductivity};
}

}  // namespace stave::wavelet
