// The forms in space as dense matrices, assembled cell by cell.
#pragma once

#include <Eigen/Core>
#include <Eigen/LU>
#include <numeric>
#include <vector>

#include "tests/space/bodies.h"

namespace stave {

using Dense = Eigen::MatrixXd;

// A matrix between the hierarchical hats of the whole hierarchy, by rank.
inline Dense DenseForm(const Space& space, int pair, Entry weights) {
  const Numbering& numbering = space.numbering;
  const int dimension = space.hierarchy.dimension();
  VertexSet all(numbering.size());
  std::iota(all.begin(), all.end(), 0);
  Dense form = Dense::Zero(numbering.size(), numbering.size());
  for (const Cell& cell : LeavesOf(numbering, all)) {
    Eigen::Matrix4d corners = Eigen::Matrix4d::Identity();
    for (int k = 0; k <= dimension; ++k) {
      const Point& position = space.hierarchy.position(cell.corners[k]);
      corners.row(k) << 1, position[0], position[1], position[2];
    }
    const Eigen::Matrix4d hats = corners.inverse();
    const double volume = std::abs(corners.determinant()) / std::tgamma(dimension + 1);
    const Entry factor = space.factors[pair](Centre(space.hierarchy.simplex(cell)));
    for (int i = 0; i <= dimension; ++i) {
      for (int j = 0; j <= dimension; ++j) {
        const double stiffness = hats.col(i).tail<3>().dot(hats.col(j).tail<3>());
        const double mass = (i == j ? 2.0 : 1.0) / ((dimension + 1) * (dimension + 2));
        form(numbering.rank(cell.corners[i]), numbering.rank(cell.corners[j])) +=
            volume *
            (weights.stiffness * factor.stiffness * stiffness + weights.mass * factor.mass * mass);
      }
    }
  }
  // Without the youngest vertex, the hats at the ends of its edge are 1/2 there.
  for (int pass = 0; pass < 2; ++pass) {
    for (int id = numbering.size() - 1; id >= numbering.roots(); --id) {
      for (const int end : space.hierarchy.edge(id)) {
        form.col(numbering.rank(end)) += form.col(numbering.rank(id)) / 2;
      }
    }
    form.transposeInPlace();
  }
  return form;
}

// The inverse of a form on a mesh's free hats, with zeros for the others.
inline Dense InverseOn(const Space& space, const Dense& form, const VertexSet& mesh) {
  std::vector<int> ranks;
  std::vector<int> positions;
  for (const int rank : mesh) {
    if (space.hierarchy.fixed(space.numbering.id(rank))) continue;
    ranks.push_back(rank);
    positions.push_back(Find(mesh, rank));
  }
  Dense inverse = Dense::Zero(std::ssize(mesh), std::ssize(mesh));
  if (!ranks.empty()) inverse(positions, positions) = Dense(Dense(form(ranks, ranks)).inverse());
  return inverse;
}

inline Dense RandomMatrix(size_t rows, size_t columns, Random& random) {
  Dense matrix(rows, columns);
  for (double& entry : std::span(matrix.data(), matrix.size())) entry = Uniform(random);
  return matrix;
}

inline double RelativeDifference(const Dense& found, const Dense& expected) {
  return (found - expected).norm() / expected.norm();
}

// Smooth but for a jump, on no mesh line, by a factor 10 in the stiffness.
inline Entry Varied(const Point& point) {
  return {(point[0] + point[1] < 0.57 ? 10 : 1) * (1 + point[2]), 2 + std::sin(5 * point[0])};
}

}  // namespace stave
