#include "server/wavelet/spacetime/forms.h"

#include <optional>
#include <utility>

#include "server/base/parallel.h"

namespace stave {

void CoarseSolvers::Prepare(Workspace& workspace, const Rows& rows,
                            const std::vector<double>& shifts) {
  if (!dissection_) dissection_ = std::make_unique<Dissection>(workspace, rows);
  std::vector<double> missing = shifts;
  std::erase_if(missing, [&](double shift) { return solvers_.contains(shift); });
  std::vector<std::optional<CoarseSolver>> made(missing.size());
  ParallelFor(workspace, missing.size(), 16 * rows.root.size(),
              [&](size_t k) { made[k].emplace(workspace, *dissection_, rows, missing[k]); });
  for (size_t k = 0; k < missing.size(); ++k) solvers_.emplace(missing[k], std::move(*made[k]));
}

int64_t CoarseSolvers::bytes() const {
  int64_t sum = 0;
  for (const auto& [shift, solver] : solvers_) sum += solver.bytes();
  return sum;
}

}  // namespace stave
