// Systems of hierarchical elements on simplices, made independently of the marching method. A
// function is a product of barycentric coordinates, so that its integrals have a closed form.
#pragma once

#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <map>
#include <numeric>
#include <random>
#include <vector>

#include "server/algebra/sparse.h"
#include "server/algebra/sparse_solver.h"

namespace stave {

struct TestMesh {
  int dimension;
  std::vector<Point> points;
  std::vector<Corners> cells;
};

// The unit cube in `count` steps a side, with its inner vertices moved by up to `jitter` steps.
inline TestMesh CubeMesh(int dimension, int count, double jitter = 0.2) {
  TestMesh mesh = {dimension};
  std::mt19937 random(1);
  const std::array<int, 4> steps = {1, count + 1, (count + 1) * (count + 1),
                                    (count + 1) * (count + 1) * (count + 1)};
  for (int vertex = 0; vertex < steps[dimension]; ++vertex) {
    Point point = {};
    bool starts_cube = true;
    for (int axis = 0; axis < dimension; ++axis) {
      const int k = vertex / steps[axis] % (count + 1);
      const double shift = std::uniform_real_distribution(-jitter, jitter)(random);
      point[axis] = (k + (k % count == 0 ? 0 : shift)) / count;
      starts_cube &= k < count;
    }
    mesh.points.push_back(point);
    if (!starts_cube) continue;
    std::array<int, 3> axes = {0, 1, 2};
    do {
      Corners cell = {vertex, -1, -1, -1};
      for (int k = 0; k < dimension; ++k) cell[k + 1] = cell[k] + steps[axes[k]];
      mesh.cells.push_back(cell);
    } while (std::next_permutation(axes.begin(), axes.begin() + dimension));
  }
  return mesh;
}

struct Physics {
  std::function<double(const Point&)> conductivity = [](const Point&) { return 1; };
  double shift = 0;     // The factor of the mass matrix.
  double velocity = 0;  // Along the first axis.
  bool held = true;     // Whether the side x = 0 is fixed.
};

class TestSystem {
 public:
  TestSystem(const TestMesh& mesh, int degree, const Physics& physics = {})
      : positions(mesh.points), dimension_(mesh.dimension) {
    ListFunctions(degree);
    std::map<std::pair<Corners, Corners>, int> numbers;
    for (int v = 0; v < std::ssize(positions); ++v) anchors.push_back({v, -1, -1, -1});
    std::vector<int64_t> begin = {0};
    std::vector<int> members;
    for (Corners cell : mesh.cells) {
      std::sort(cell.begin(), cell.begin() + dimension_ + 1);
      for (const Corners& powers : functions_) {
        Corners anchor = {-1, -1, -1, -1};
        Corners own = {};
        for (int k = 0, count = 0; k <= dimension_; ++k) {
          if (powers[k] == 0) continue;
          anchor[count] = cell[k];
          own[count++] = powers[k];
        }
        if (anchor[1] < 0) {
          members.push_back(anchor[0]);
          continue;
        }
        const auto [at, is_new] = numbers.try_emplace({anchor, own}, anchors.size());
        if (is_new) anchors.push_back(anchor);
        members.push_back(at->second);
      }
      begin.push_back(std::ssize(members));
    }
    for (const Corners& anchor : anchors) {
      fixed.push_back(physics.held && std::ranges::all_of(anchor, [&](int v) {
                        return v < 0 || positions[v][0] == 0;
                      }));
    }
    pattern = PatternOfCliques(Workspace(), static_cast<int>(anchors.size()), begin, members);
    values.resize(pattern.columns.size());
    for (size_t c = 0; c < mesh.cells.size(); ++c) AddCell(&members[begin[c]], physics);
  }

  int size() const { return pattern.size(); }
  UnknownLayout layout() const { return {positions, anchors, fixed}; }

  // With the rows and columns of the identity for fixed unknowns.
  DenseMatrix Dense() const {
    DenseMatrix matrix = DenseMatrix::Identity(size(), size());
    for (int row = 0; row < size(); ++row) {
      for (int64_t e = pattern.begin[row]; e < pattern.begin[row + 1]; ++e) {
        const int column = pattern.columns[e];
        if (fixed[row] == 0 && fixed[column] == 0) matrix(row, column) = values[e];
      }
    }
    return matrix;
  }

  DenseMatrix WithoutFixed(DenseMatrix block) const {
    for (int row = 0; row < size(); ++row) {
      if (fixed[row] != 0) block.row(row).setZero();
    }
    return block;
  }

  std::vector<Point> positions;
  std::vector<Corners> anchors;
  std::vector<uint8_t> fixed;
  SparsePattern pattern;
  std::vector<double> values;

 private:
  // The mean over a cell of a product of powers of its barycentric coordinates.
  double Mean(const Corners& powers) const {
    double mean = std::tgamma(dimension_ + 1);
    for (const int power : powers) mean *= std::tgamma(std::max(power, 0) + 1);
    return mean / std::tgamma(std::accumulate(powers.begin(), powers.end(), dimension_ + 1));
  }

  // The vertices' functions come first. Any other has its first coordinate to the power of one.
  void ListFunctions(int degree) {
    const int base = degree + 1;
    for (int total = 1; total <= degree; ++total) {
      for (int code = 0; code < std::pow(base, dimension_ + 1); ++code) {
        const Corners powers = {code % base, code / base % base, code / base / base % base,
                                code / base / base / base};
        if (std::accumulate(powers.begin(), powers.end(), 0) == total &&
            *std::ranges::find_if(powers, std::identity()) == 1) {
          functions_.push_back(powers);
        }
      }
    }
    for (const Corners& a : functions_) {
      for (const Corners& b : functions_) {
        Corners sum = {a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]};
        Means& means = means_.emplace_back(Means{Mean(sum)});
        for (int l = 0; l <= dimension_; ++l) {
          --sum[l];
          if (b[l] > 0) means.drift[l] = b[l] * Mean(sum);
          for (int k = 0; k <= dimension_; ++k) {
            --sum[k];
            if (a[k] * b[l] > 0) means.stiffness[k][l] = a[k] * b[l] * Mean(sum);
            ++sum[k];
          }
          ++sum[l];
        }
      }
    }
  }

  void AddCell(const int* members, const Physics& physics) {
    Eigen::Matrix4d corners = Eigen::Matrix4d::Identity();
    Point centre = {};
    for (int k = 0; k <= dimension_; ++k) {
      corners(0, k) = 1;
      for (int axis = 0; axis < dimension_; ++axis) {
        corners(axis + 1, k) = positions[members[k]][axis];
        centre[axis] += positions[members[k]][axis] / (dimension_ + 1);
      }
    }
    const double volume = std::abs(corners.determinant()) / std::tgamma(dimension_ + 1);
    const Eigen::Matrix<double, 4, 3> slopes = corners.inverse().rightCols<3>();
    const Eigen::Matrix4d metric = physics.conductivity(centre) * slopes * slopes.transpose();
    const Means* means = means_.data();
    for (size_t i = 0; i < functions_.size(); ++i) {
      const int* row = pattern.columns.data() + pattern.begin[members[i]];
      const int* end = pattern.columns.data() + pattern.begin[members[i] + 1];
      for (size_t j = 0; j < functions_.size(); ++j, ++means) {
        double sum = physics.shift * means->mass;
        for (int l = 0; l <= dimension_; ++l) {
          sum += physics.velocity * slopes.data()[l] * means->drift[l];
          for (int k = 0; k <= dimension_; ++k) {
            sum += metric.data()[4 * k + l] * means->stiffness[k][l];
          }
        }
        values[std::lower_bound(row, end, members[j]) - pattern.columns.data()] += volume * sum;
      }
    }
  }

  struct Means {
    double mass;
    double drift[4];
    double stiffness[4][4];
  };

  int dimension_;
  std::vector<Corners> functions_;  // The powers of the barycentric coordinates.
  std::vector<Means> means_;        // Per pair of functions.
};

inline DenseMatrix RandomBlock(Eigen::Index rows, Eigen::Index columns, unsigned seed = 1) {
  std::mt19937 random(seed);
  DenseMatrix block(rows, columns);
  for (Eigen::Index k = 0; k < block.size(); ++k) block.data()[k] = random() / 2147483648.0 - 1;
  return block;
}

}  // namespace stave
