#include "server/mesh/vertex_order.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "server/mesh/tagged_simplex.h"

namespace stave {
namespace {

constexpr int kSweeps = 3;

// Coarsened, so that the rounding of a change of units does not break ties.
double Coarse(double value) { return std::round(value * 4093.7); }

class PathCosts {
 public:
  PathCosts(std::span<const Point> vertices, const Corners& cell) : cell_(cell) {
    double sum = 0;
    for (int i = 0; i < 4; ++i) {
      for (int j = 0; j < i; ++j) {
        sum += squares_[i][j] = squares_[j][i] =
            SquaredDistance(vertices[cell[i]], vertices[cell[j]]);
      }
    }
    unit_ = 2 / sum;
  }

  // The power makes one long path cost more than several middling ones.
  double Of(const Corners& path) const {
    const auto place = [&](int k) { return std::ranges::find(cell_, path[k]) - cell_.begin(); };
    double length = 0;
    for (int k = 0; k < 3; ++k) length += unit_ * squares_[place(k)][place(k + 1)];
    return Coarse(length * length * length * length);
  }

 private:
  Corners cell_;
  std::array<std::array<double, 4>, 4> squares_ = {};
  double unit_;
};

// The vertices' heights along one of the bounding box's diagonals, in coarse steps.
std::vector<double> Heights(std::span<const Point> vertices, int diagonal) {
  std::vector<double> keys(vertices.size());
  for (int axis = 0; axis < 3; ++axis) {
    const auto [low, high] =
        std::ranges::minmax(vertices, {}, [=](const Point& point) { return point[axis]; });
    for (size_t k = 0; k < keys.size(); ++k) {
      const double share = (vertices[k][axis] - low[axis]) / (high[axis] - low[axis]);
      keys[k] += Coarse(1000 * (((diagonal >> axis) & 1) != 0 ? 1 - share : share));
    }
  }
  return keys;
}

// The best key for one vertex while the others stay. Its cells' cost changes only where it passes
// a neighbour.
double BestKey(int vertex, std::span<const Point> vertices, std::span<const Corners> own_cells,
               std::span<const double> keys) {
  std::vector<std::pair<double, double>> changes;
  double present = 0;
  for (const Corners& cell : own_cells) {
    const PathCosts costs(vertices, cell);
    Corners path = SortedByKeys(cell, keys);
    present += costs.Of(path);
    auto* const own = std::ranges::find(path, vertex);
    std::rotate(path.begin(), own, own + 1);
    double before = costs.Of(path);
    present -= before;
    for (int k = 0; k < 3; ++k) {
      std::swap(path[k], path[k + 1]);
      const double after = costs.Of(path);
      changes.emplace_back(keys[path[k]], after - std::exchange(before, after));
    }
  }
  std::ranges::sort(changes);
  double best = present <= 0 ? keys[vertex] : changes[0].first - 1;
  double least = std::min(present, 0.0);
  double cost = 0;
  for (size_t k = 0; k < changes.size(); ++k) {
    cost += changes[k].second;
    const double next = k + 1 < changes.size() ? changes[k + 1].first : changes[k].first + 2;
    if (next == changes[k].first || cost >= least) continue;
    least = cost;
    best = (changes[k].first + next) / 2;
  }
  return best;
}

}  // namespace

Corners SortedByKeys(Corners cell, std::span<const double> keys) {
  std::ranges::sort(cell, {}, [&](int vertex) { return std::pair(keys[vertex], vertex); });
  return cell;
}

std::vector<double> ShortPathKeys(std::span<const Point> vertices, std::span<const Corners> cells) {
  std::vector<double> keys;
  double least = HUGE_VAL;
  for (int diagonal = 0; diagonal < 4; ++diagonal) {
    std::vector<double> heights = Heights(vertices, diagonal);
    double cost = 0;
    for (const Corners& cell : cells)
      cost += PathCosts(vertices, cell).Of(SortedByKeys(cell, heights));
    if (cost >= least) continue;
    least = cost;
    keys = std::move(heights);
  }

  std::vector<size_t> begin(vertices.size() + 1);
  for (const Corners& cell : cells) {
    for (const int vertex : cell) ++begin[vertex];
  }
  std::partial_sum(begin.begin(), begin.end(), begin.begin());
  std::vector<Corners> around(begin.back());
  for (const Corners& cell : cells) {
    for (const int vertex : cell) around[--begin[vertex]] = cell;
  }
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    for (size_t k = 0; k < keys.size(); ++k) {
      const auto own_cells = std::span(around).subspan(begin[k], begin[k + 1] - begin[k]);
      if (!own_cells.empty()) keys[k] = BestKey(static_cast<int>(k), vertices, own_cells, keys);
    }
  }
  return keys;
}

}  // namespace stave
