#include "server/marching/space/reference.h"

#include <cmath>
#include <mutex>

#include "server/mesh/quadrature.h"

namespace stave::marching {
namespace {

template <class T>
class Lazy {
 public:
  template <class Make>
  const T& Get(const Make& make) {
    std::call_once(once_, [&] { value_ = make(); });
    return value_;
  }

 private:
  std::once_flag once_;
  T value_;
};

// Gauss's rule for the weight (1 - s)^alpha on [0, 1], from the eigenvectors of Jacobi's matrix.
Eigensystem JacobiRule(int order, double alpha) {
  DenseMatrix matrix = DenseMatrix::Zero(order, order);
  for (int n = 0; n < order; ++n) {
    const double m = 2 * n + alpha;
    matrix(n, n) = alpha == 0 ? 0.5 : (1 - alpha * alpha / (m * (m + 2))) / 2;
    if (n > 0) matrix(n, n - 1) = matrix(n - 1, n) = n * (n + alpha) / (m * std::sqrt(m * m - 1));
  }
  return SymmetricEigensystem(matrix);
}

// A simplex is the cone over one of its facets.
Rule MakeRule(int dimension, int order) {
  Rule rule;
  if (dimension == 0 || order == 3) {
    const QuadratureRule& known = SimplexRule(dimension);
    rule.points.assign(known.points.begin(), known.points.begin() + known.size);
    rule.weights.assign(known.weights.begin(), known.weights.begin() + known.size);
    return rule;
  }
  const Rule& base = GaussRule(dimension - 1, order);
  const Eigensystem heights = JacobiRule(order, dimension - 1);
  for (int n = 0; n < order; ++n) {
    for (int q = 0; q < base.size(); ++q) {
      Barycentric& point = rule.points.emplace_back(base.points[q]);
      for (double& coordinate : point) coordinate *= 1 - heights.values[n];
      point[dimension] = heights.values[n];
      rule.weights.push_back(base.weights[q] * heights.vectors(0, n) * heights.vectors(0, n));
    }
  }
  return rule;
}

ReferenceMatrices MakeReference(int dimension, int degree) {
  const Rule& rule = GaussRule(dimension, degree + 1);
  DenseMatrix table = GaussTable(dimension, degree, degree + 1);
  const int count = rule.size();
  for (int row = 0; row < table.rows(); ++row) {
    table.row(row) *= std::sqrt(rule.weights[row % count]);
  }
  const auto product = [&](int a, int b) {
    DenseMatrix matrix(table.cols(), table.cols());
    MultiplyDense(table.middleRows(a * count, count), table.middleRows(b * count, count), matrix,
                  Transposed::kFirst);
    return matrix;
  };
  ReferenceMatrices reference = {product(0, 0)};
  reference.mass_factor = CholeskyFactor(reference.mass).value();
  for (int a = 1; a <= dimension; ++a) {
    for (int b = 1; b <= a; ++b) {
      reference.slopes.push_back(product(a, b));
      if (a != b) reference.slopes.back() += product(b, a);
    }
  }
  return reference;
}

}  // namespace

const Rule& GaussRule(int dimension, int order) {
  static Lazy<Rule> rules[kMaxCorners][kMaxRuleOrder + 1];
  return rules[dimension][order].Get([&] { return MakeRule(dimension, order); });
}

const DenseMatrix& GaussTable(int dimension, int degree, int order) {
  static Lazy<DenseMatrix> tables[kMaxCorners][kMaxDegree + 1][kMaxRuleOrder + 1];
  return tables[dimension][degree][order].Get(
      [&] { return Tabulate(dimension, degree, GaussRule(dimension, order).points); });
}

const ReferenceMatrices& Reference(int dimension, int degree) {
  static Lazy<ReferenceMatrices> references[kMaxCorners][kMaxDegree + 1];
  return references[dimension][degree].Get([&] { return MakeReference(dimension, degree); });
}

std::vector<Barycentric> Lattice(int dimension, int order) {
  std::vector<Barycentric> points;
  const double n = order;
  for (int k = 0; k <= (dimension >= 3 ? order : 0); ++k) {
    for (int j = 0; j <= (dimension >= 2 ? order - k : 0); ++j) {
      for (int i = 0; i <= (dimension >= 1 ? order - k - j : 0); ++i) {
        points.push_back({(order - i - j - k) / n, i / n, j / n, k / n});
      }
    }
  }
  return points;
}

}  // namespace stave::marching
