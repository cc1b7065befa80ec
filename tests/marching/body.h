// A problem on an irregular mesh with mixed degrees, and its integrals from their definitions.
#pragma once

#include <cmath>
#include <functional>
#include <memory>
#include <numbers>
#include <random>
#include <vector>

#include "server/marching/space/mesh_tree.h"
#include "server/marching/space/reference.h"
#include "server/marching/terms/equation.h"
#include "tests/problem/descriptions.h"

namespace stave::marching {

inline ProblemDescription UnitBox(int dimension) {
  std::vector<std::vector<double>> lines(dimension, {0, 1});
  lines[0] = {0, 0.4, 1};
  return GridProblem(lines);
}

// Bisects some cells, and gives each a degree from `lowest` to `highest`.
inline Mesh IrregularMesh(const Workspace& workspace, const Problem& problem, int lowest,
                          int highest) {
  std::mt19937 random(7);
  MeshTree tree(problem, {});
  tree.SetDegree(lowest);
  for (int turn = 0; turn < 3; ++turn) {
    const std::vector<int> leaves = tree.Leaves(workspace).numbers;
    tree.Apply(workspace, std::vector<CellChange>{{leaves[random() % leaves.size()], 0, 1}});
  }
  std::vector<CellChange> changes;
  for (const int number : tree.Leaves(workspace).numbers) {
    changes.push_back({number, static_cast<int16_t>(random() % (highest - lowest + 1)), 0});
  }
  tree.Apply(workspace, changes);
  return tree.Leaves(workspace);
}

struct Body {
  explicit Body(const ProblemDescription& description, int lowest = 2, int highest = 4)
      : problem(Compile(description).value()),
        model(Model::Of(*problem)),
        mesh(IrregularMesh(workspace, *problem, lowest, highest)),
        space(workspace, mesh),
        lower(space.Lower()),
        parts(*problem, mesh) {}

  Discretisation Discretise(const Accuracy& accuracy = {.quadrature = 1e-8}) {
    return {workspace, model, space, lower, parts, accuracy};
  }

  Workspace workspace;
  std::shared_ptr<const Problem> problem;
  Model model;
  Mesh mesh;
  Space space;
  Space lower;
  Parts parts;
};

inline DenseVector RandomVector(int size, unsigned seed) {
  std::mt19937 random(seed);
  DenseVector vector(size);
  for (double& entry : vector) entry = std::uniform_real_distribution(-1.0, 1.0)(random);
  return vector;
}

inline DenseVector Product(const DenseMatrix& matrix, const DenseVector& vector) {
  DenseVector product = DenseVector::Zero(matrix.rows());
  for (int j = 0; j < matrix.cols(); ++j) product += vector[j] * matrix.col(j);
  return product;
}

inline DenseMatrix Dense(const SparsePattern& pattern, const std::vector<double>& values) {
  DenseMatrix matrix = DenseMatrix::Zero(pattern.size(), pattern.size());
  for (int row = 0; row < pattern.size(); ++row) {
    for (int64_t k = pattern.begin[row]; k < pattern.begin[row + 1]; ++k) {
      matrix(row, pattern.columns[k]) = values[k];
    }
  }
  return matrix;
}

// The largest difference, as a share of the largest entry that is expected.
inline double Misfit(const DenseMatrix& found, const DenseMatrix& expected) {
  if (found.rows() != expected.rows() || found.cols() != expected.cols()) return kInfinity;
  return (found - expected).cwiseAbs().maxCoeff<Eigen::PropagateNaN>() /
         expected.cwiseAbs().maxCoeff();
}

// All functions of the space at x, as the polynomials that they are on one cell.
inline DenseVector FunctionsAt(const Space& space, int cell, const Point& x) {
  return space.ValueAt({cell, space.mesh().pieces[cell].simplex.Barycentric(x)})
      .Dense(space.size());
}

// A quadrature point, with the functions that do not vanish on its cell.
struct Node {
  double Value(const DenseVector& u) const {
    double sum = 0;
    for (size_t i = 0; i < dofs.size(); ++i) sum += u[dofs[i]] * values[i];
    return sum;
  }
  double Slope(const DenseVector& u, int axis) const {
    double sum = 0;
    for (size_t i = 0; i < dofs.size(); ++i) sum += u[dofs[i]] * gradients[i][axis];
    return sum;
  }

  Point x = {};
  double weight = 0;
  std::vector<int> dofs;
  std::vector<double> values;
  std::vector<Point> gradients;  // By central differences.
};

inline Node NodeAt(const Space& space, int cell, const Point& x) {
  constexpr double kStep = 1e-6;
  Node node = {x};
  const DenseVector values = FunctionsAt(space, cell, x);
  for (const int dof : space.dofs(cell)) {
    if (dof < 0) continue;
    node.dofs.push_back(dof);
    node.values.push_back(values[dof]);
  }
  node.gradients.resize(node.dofs.size());
  for (int axis = 0; axis < space.mesh().dimension; ++axis) {
    Point ahead = x;
    Point behind = x;
    ahead[axis] += kStep;
    behind[axis] -= kStep;
    const DenseVector rise = FunctionsAt(space, cell, ahead) - FunctionsAt(space, cell, behind);
    for (size_t i = 0; i < node.dofs.size(); ++i) {
      node.gradients[i][axis] = rise[node.dofs[i]] / (2 * kStep);
    }
  }
  return node;
}

// Those of the cells, or else those of the facets on the side x = 1.
inline std::vector<Node> Nodes(const Space& space, int order, bool on_side = false) {
  const Mesh& mesh = space.mesh();
  std::vector<Node> nodes;
  const auto add = [&](int cell, const Simplex& simplex) {
    const Rule& rule = GaussRule(simplex.size - 1, order);
    for (int q = 0; q < rule.size(); ++q) {
      Point x = {};
      for (int k = 0; k < simplex.size; ++k) {
        for (int axis = 0; axis < 3; ++axis)
          x[axis] += rule.points[q][k] * simplex.corners[k][axis];
      }
      double weight = rule.weights[q] * simplex.Measure();
      if (mesh.coordinates == Coordinates::kCylindrical) weight *= 2 * std::numbers::pi * x[0];
      if (mesh.coordinates == Coordinates::kSpherical) weight *= 4 * std::numbers::pi * x[0] * x[0];
      nodes.emplace_back(NodeAt(space, cell, x)).weight = weight;
    }
  };
  for (int cell = 0; cell < mesh.cell_count; ++cell) {
    const Simplex& simplex = mesh.pieces[cell].simplex;
    if (!on_side) add(cell, simplex);
    for (int k = 0; on_side && k < simplex.size; ++k) {
      if (simplex.FacetOpposite(k).Bounds().low[0] == 1) add(cell, simplex.FacetOpposite(k));
    }
  }
  return nodes;
}

// Adds the integral of `integrand(node, i)` for each function i.
inline void AddIntegrals(const std::vector<Node>& nodes,
                         const std::function<double(const Node&, int)>& integrand,
                         DenseVector& vector) {
  for (const Node& node : nodes) {
    for (int i = 0; i < std::ssize(node.dofs); ++i) {
      vector[node.dofs[i]] += node.weight * integrand(node, i);
    }
  }
}

// The same for each pair of functions.
inline void AddIntegrals(const std::vector<Node>& nodes,
                         const std::function<double(const Node&, int, int)>& integrand,
                         DenseMatrix& matrix) {
  for (const Node& node : nodes) {
    for (int j = 0; j < std::ssize(node.dofs); ++j) {
      double* column = &matrix(0, node.dofs[j]);
      for (int i = 0; i < std::ssize(node.dofs); ++i) {
        column[node.dofs[i]] += node.weight * integrand(node, i, j);
      }
    }
  }
}

inline DenseMatrix MassMatrix(const std::vector<Node>& nodes, int size) {
  DenseMatrix mass = DenseMatrix::Zero(size, size);
  AddIntegrals(
      nodes, [](const Node& at, int i, int j) { return at.values[i] * at.values[j]; }, mass);
  return mass;
}

}  // namespace stave::marching
