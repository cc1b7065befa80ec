#include "server/algebra/aggregation.h"

#include <algorithm>
#include <cmath>

#include "server/algebra/bundle.h"

namespace stave::algebra {
namespace {

// A coupling is strong from this share of the strongest couplings of its two ends on.
constexpr double kStrongShare = 0.25;
// An unknown whose negative couplings are less than this share of its diagonal entry, as in a short
// time step, is left to the smoother.
constexpr double kLeastCoupling = 0.2;
// Four thirds over the bound, 2, of the spectrum of Jacobi's matrix.
constexpr double kDamping = 2.0 / 3;

class Couplings {
 public:
  explicit Couplings(const RowMatrix& matrix) : matrix_(matrix), roots_(matrix.rows) {
    for (int row = 0; row < matrix.rows; ++row) {
      double largest = 0;
      double sum = 0;
      for (int64_t e = matrix.begin[row]; e < matrix.begin[row + 1]; ++e) {
        if (matrix.columns[e] == row || !(matrix.values[e] < 0)) continue;
        largest = std::max(largest, -matrix.values[e]);
        sum -= matrix.values[e];
      }
      if (sum >= kLeastCoupling * matrix.Diagonal(row)) roots_[row] = std::sqrt(largest);
    }
  }

  bool is_coupled(int row) const { return roots_[row] > 0; }

  // Calls visit(column, size) for the strong couplings of a row. Its strongest always counts.
  template <class Visit>
  void ForStrong(int row, Visit visit) const {
    if (!is_coupled(row)) return;
    for (int64_t e = matrix_.begin[row]; e < matrix_.begin[row + 1]; ++e) {
      const int other = matrix_.columns[e];
      const double least = roots_[row] * std::min(kStrongShare * roots_[other], 0.9 * roots_[row]);
      if (other != row && is_coupled(other) && -matrix_.values[e] >= least) {
        visit(other, -matrix_.values[e]);
      }
    }
  }

 private:
  const RowMatrix& matrix_;
  std::vector<double> roots_;  // Of each row's strongest coupling.
};

// The aggregate of each unknown, or -1.
std::vector<int> FormAggregates(const Couplings& couplings, std::span<const Point> positions,
                                std::vector<Point>& centres) {
  const int size = static_cast<int>(positions.size());
  std::vector<int> cores(size, -1);
  for (int row = 0; row < size; ++row) {
    if (cores[row] >= 0) continue;
    int free = 0;
    int taken = 0;
    couplings.ForStrong(row, [&](int other, double) { ++(cores[other] < 0 ? free : taken); });
    if (taken > 0 || free == 0) continue;
    cores[row] = static_cast<int>(centres.size());
    couplings.ForStrong(row, [&](int other, double) { cores[other] = cores[row]; });
    centres.push_back(positions[row]);
  }
  std::vector<int> aggregates = cores;
  for (int row = 0; row < size; ++row) {
    if (cores[row] >= 0) continue;
    double strongest = 0;
    couplings.ForStrong(row, [&](int other, double strength) {
      if (cores[other] < 0 || strength <= strongest) return;
      strongest = strength;
      aggregates[row] = cores[other];
    });
  }
  return aggregates;
}

}  // namespace

Aggregation Aggregate(Workspace& workspace, const RowMatrix& matrix,
                      std::span<const Point> positions) {
  const Couplings couplings(matrix);
  Aggregation result;
  const std::vector<int> aggregates = FormAggregates(couplings, positions, result.positions);
  RowMatrix& prolongation = result.prolongation;
  prolongation = RowMatrix(workspace, matrix.rows, static_cast<int>(result.positions.size()));
  for (const bool counting : {true, false}) {
    ForRows(workspace, matrix.rows, 32, [&](int first, int end) {
      std::vector<std::pair<int, double>> weights;
      const auto add = [&](int unknown, double weight) {
        const int aggregate = aggregates[unknown];
        if (aggregate < 0) return;
        const auto at = std::ranges::find(weights, aggregate, &std::pair<int, double>::first);
        (at == weights.end() ? weights.emplace_back(aggregate, 0) : *at).second += weight;
      };
      for (int row = first; row < end; ++row) {
        // The weak couplings go into the diagonal, so that the row keeps its sum.
        double strong = 0;
        double sum = 0;
        couplings.ForStrong(row, [&](int, double strength) { strong += strength; });
        for (int64_t e = matrix.begin[row]; e < matrix.begin[row + 1]; ++e) sum += matrix.values[e];
        const double scale = kDamping / (strong + std::max(sum, 0.0));
        weights.clear();
        add(row, strong > 0 ? 1 - kDamping : 1);
        couplings.ForStrong(row, [&](int other, double strength) { add(other, scale * strength); });
        if (counting) {
          prolongation.begin[row + 1] = std::ssize(weights);
          continue;
        }
        for (int64_t place = prolongation.begin[row]; const auto& [aggregate, weight] : weights) {
          prolongation.columns[place] = aggregate;
          prolongation.values[place++] = weight;
        }
      }
    });
    if (counting) prolongation.Allocate(workspace);
  }
  return result;
}

}  // namespace stave::algebra
