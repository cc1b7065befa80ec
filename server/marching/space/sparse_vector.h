#pragma once

#include <vector>

#include "server/algebra/dense.h"

namespace stave::marching {

// A linear form or a load with few entries. Entries beyond the size of the other operand are left
// out, so that a vector of one space also serves its lower space.
struct SparseVector {
  static SparseVector Of(const DenseVector& dense) {
    SparseVector sparse;
    for (int i = 0; i < dense.size(); ++i) {
      if (dense[i] != 0) sparse.Append(i, dense[i]);
    }
    return sparse;
  }

  void Append(int index, double value) {
    indices.push_back(index);
    values.push_back(value);
  }

  double Dot(const Eigen::Ref<const DenseVector>& dense) const {
    double sum = 0;
    for (size_t k = 0; k < indices.size(); ++k) {
      if (indices[k] < dense.size()) sum += values[k] * dense[indices[k]];
    }
    return sum;
  }

  // The product with each column.
  DenseVector Times(const DenseView& columns) const {
    DenseVector products(columns.cols());
    for (int j = 0; j < columns.cols(); ++j) products[j] = Dot(columns.col(j));
    return products;
  }

  void AddTo(Eigen::Ref<DenseVector> dense, double factor = 1) const {
    for (size_t k = 0; k < indices.size(); ++k) {
      if (indices[k] < dense.size()) dense[indices[k]] += factor * values[k];
    }
  }

  DenseVector Dense(int size) const {
    DenseVector dense = DenseVector::Zero(size);
    AddTo(dense);
    return dense;
  }

  std::vector<int> indices;
  std::vector<double> values;
};

}  // namespace stave::marching
