#include "server/marching/space/basis.h"

#include <algorithm>
#include <array>
#include <bit>
#include <vector>

namespace stave::marching {
namespace {

// A portable build has no instruction for this.
constexpr std::array<int, 1 << kMaxCorners> kCornerCounts = {0, 1, 1, 2, 1, 2, 2, 3,
                                                             1, 2, 2, 3, 2, 3, 3, 4};

int Binomial(int n, int k) {
  if (n < k) return 0;
  int result = 1;
  for (int i = 1; i <= k; ++i) result = result * (n - k + i) / i;
  return result;
}

struct Listing {
  std::vector<ShapeFunction> functions;
  std::array<std::vector<int>, 1 << kMaxCorners> numbers;  // By entity, and the index in it.
};

Listing MakeListing(int dimension) {
  Listing listing;
  for (int degree = 1; degree <= kMaxDegree; ++degree) {
    for (unsigned entity = 1; entity < 2U << dimension; ++entity) {
      std::vector<int>& numbers = listing.numbers[entity];
      while (std::ssize(numbers) < EntityFunctionCount(kCornerCounts[entity] - 1, degree)) {
        listing.functions.push_back({static_cast<int>(entity), static_cast<int>(numbers.size())});
        numbers.push_back(static_cast<int>(listing.functions.size()) - 1);
      }
    }
  }
  return listing;
}

const Listing& ListingOf(int dimension) {
  static const std::array<Listing, kMaxCorners> listings = {MakeListing(0), MakeListing(1),
                                                            MakeListing(2), MakeListing(3)};
  return listings[dimension];
}

// A value with its derivatives.
struct Graded {
  double value = 0;
  Point slope = {};
};

Graded operator*(double a, const Graded& b) {
  return {a * b.value, {a * b.slope[0], a * b.slope[1], a * b.slope[2]}};
}
Graded operator+(const Graded& a, const Graded& b) {
  return {a.value + b.value,
          {a.slope[0] + b.slope[0], a.slope[1] + b.slope[1], a.slope[2] + b.slope[2]}};
}
Graded operator*(const Graded& a, const Graded& b) {
  return {a.value * b.value, (a.value * b + b.value * a).slope};
}

template <class T>
using Sequence = std::array<T, kMaxDegree>;

// factor * s^n * P_n((last - rest) / s) for n below `count`, where s = last + rest and P_n is
// Jacobi's polynomial with the parameters alpha and 1.
template <class T>
[[gnu::always_inline]] inline void Jacobi(int count, double alpha, const T& rest, const T& last,
                                          const T& factor, Sequence<T>& out) {
  out[0] = factor;
  if (count < 2) return;
  const T x = last + -1.0 * rest;
  const T s = last + rest;
  out[1] = ((alpha + 3) / 2 * x + (alpha - 1) / 2 * s) * factor;
  for (int n = 2; n < count; ++n) {
    const double m = 2 * n + alpha + 1;
    const double scale = 1 / (2 * n * (n + alpha + 1) * (m - 2));
    out[n] = scale * (m - 1) * (m * (m - 2) * x + (alpha * alpha - 1) * s) * out[n - 1] +
             -2 * scale * (n + alpha - 1) * n * m * (s * s * out[n - 2]);
  }
}

template <class T>
void EvaluateEntity(unsigned entity, int degree, const std::array<T, kMaxCorners>& point,
                    const std::vector<int>& numbers, T* out) {
  // The first function of each entity is 1 at its centre.
  constexpr std::array<double, kMaxCorners> kScale = {1, 4, 27, 256};
  const int dimension = kCornerCounts[entity] - 1;
  std::array<T, kMaxCorners> l = {};
  T bubble = {kScale[dimension]};
  for (int k = 0; entity != 0; entity &= entity - 1, ++k) {
    l[k] = point[std::countr_zero(entity)];
    bubble = bubble * l[k];
  }
  const int count = degree - dimension;
  Sequence<T> first;
  Sequence<T> second;
  Sequence<T> third;
  Jacobi(count, 1, l[0], l[1], bubble, first);
  for (int i = 0; i < count; ++i) {
    if (dimension == 1) {
      out[numbers[i]] = first[i];
      continue;
    }
    Jacobi(count - i, 2 * i + 3, l[0] + l[1], l[2], first[i], second);
    for (int j = 0; i + j < count; ++j) {
      if (dimension == 2) {
        out[numbers[(i + j) * (i + j + 1) / 2 + j]] = second[j];
        continue;
      }
      Jacobi(count - i - j, 2 * (i + j) + 5, l[0] + l[1] + l[2], l[3], second[j], third);
      for (int k = 0, n = i + j; n < count; ++k, ++n) {
        out[numbers[n * (n + 1) * (n + 2) / 6 + (j + k) * (j + k + 1) / 2 + k]] = third[k];
      }
    }
  }
}

template <class T>
void EvaluateAll(int dimension, int degree, const std::array<T, kMaxCorners>& point, T* out) {
  const Listing& listing = ListingOf(dimension);
  std::copy_n(point.begin(), dimension + 1, out);
  for (unsigned entity = 3; entity < 2U << dimension; ++entity) {
    if (kCornerCounts[entity] == 1 || kCornerCounts[entity] > degree) continue;
    EvaluateEntity(entity, degree, point, listing.numbers[entity], out);
  }
}

}  // namespace

int FunctionCount(int dimension, int degree) { return Binomial(degree + dimension, dimension); }

int EntityFunctionCount(int dimension, int degree) {
  return dimension == 0 ? 1 : Binomial(degree - 1, dimension);
}

std::span<const ShapeFunction> ShapeFunctions(int dimension, int degree) {
  return std::span(ListingOf(dimension).functions).first(FunctionCount(dimension, degree));
}

void EvaluateBasis(int dimension, int degree, const Barycentric& point, double* values) {
  EvaluateAll(dimension, degree, point, values);
}

DenseMatrix Tabulate(int dimension, int degree, std::span<const Barycentric> points) {
  const int count = static_cast<int>(points.size());
  DenseMatrix table((dimension + 1) * count, FunctionCount(dimension, degree));
  std::vector<Graded> row(table.cols());
  for (int q = 0; q < count; ++q) {
    std::array<Graded, kMaxCorners> point = {};
    point[0] = {points[q][0], {-1, -1, -1}};
    for (int k = 1; k <= dimension; ++k) {
      point[k].value = points[q][k];
      point[k].slope[k - 1] = 1;
    }
    EvaluateAll(dimension, degree, point, row.data());
    for (int f = 0; f < table.cols(); ++f) {
      table(q, f) = row[f].value;
      for (int k = 0; k < dimension; ++k) table((k + 1) * count + q, f) = row[f].slope[k];
    }
  }
  return table;
}

}  // namespace stave::marching
