#include "server/marching/estimate/fronts.h"

#include <algorithm>
#include <utility>

namespace stave::marching {

Fronts FindFronts(const Equation& equation, const Trajectory& trajectory) {
  constexpr int kTimes = 48;
  const Model& model = equation.model();
  if (!model.sharp) return {};
  std::vector<std::vector<double>> levels(model.problem.materials.size());
  for (const Term& term : model.general) {
    if (term.part != Term::Part::kMaterial) continue;
    for (int k = 1; term.kind == Term::Kind::kLatent && k <= 2; ++k) {
      levels[term.index].push_back(term.coefficients[k](0, {}));
    }
    for (const Break& at : BreaksWithin(term.coefficients[0], model.Domain(term), model.bounds)) {
      if (at.jump) levels[term.index].push_back(at.at);
    }
  }
  const Mesh& mesh = equation.space().mesh();
  Fronts fronts = {std::vector<Range>(mesh.cell_count)};
  std::vector<double> spacings;
  DenseVector before = trajectory.Field(0);
  for (int k = 1; k <= (model.steady ? 1 : kTimes); ++k) {
    equation.workspace().Poll();
    const Range stretch = {model.end * (k - 1) / kTimes, model.end * k / kTimes};
    DenseVector after = trajectory.Field(stretch.high);
    for (int cell = 0; cell < mesh.cell_count; ++cell) {
      Range range;
      const std::span<const int> corners = equation.space().dofs(cell).first(mesh.dimension + 1);
      const auto has_front = [&] {
        const auto is_passed = [&](double level) {
          return range.low < level && level < range.high;
        };
        return std::ranges::any_of(levels[mesh.pieces[cell].part], is_passed);
      };
      for (const int dof : corners) range.Include(after[dof]);
      if (has_front()) spacings.push_back(range.width() / (mesh.degrees[cell] + 2));
      for (const int dof : corners) range.Include(before[dof]);
      if (has_front()) fronts.times[cell].Include(stretch);
    }
    before = std::move(after);
  }
  std::ranges::sort(spacings);
  if (!spacings.empty()) fronts.spacing = spacings[spacings.size() / 2];
  return fronts;
}

}  // namespace stave::marching
