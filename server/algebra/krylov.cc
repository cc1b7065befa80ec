#include "server/algebra/krylov.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "server/algebra/bundle.h"

namespace stave::algebra {
namespace {

using PerColumn = std::array<double, kWidestBundle>;

template <class V>
V RowOf(const double* numbers) {
  V row;
  std::memcpy(&row, numbers, sizeof(row));
  return row;
}

struct Bundles {
  double* operator[](int k) const { return data + k * RoundUp(size_t{1} * width * rows, 8); }

  // Adds up kernel(V*, row) over the rows, in an order that does not depend on the threads.
  template <class Kernel>
  PerColumn Sum(Kernel kernel) const {
    constexpr int kRows = 2048;
    std::vector<PerColumn> parts((rows + kRows - 1) / kRows);
    ParallelFor(workspace, parts.size(), size_t{1} * width * rows / 8, [&](size_t k) {
      const int first = static_cast<int>(k) * kRows;
      const int end = std::min(rows, first + kRows);
      WithRowType(width, [=, part = parts[k].data()]<class V>(V* type) {
        V sum = {};
        for (int row = first; row < end; ++row) sum += kernel(type, row);
        std::memcpy(part, &sum, sizeof(sum));
      });
    });
    PerColumn total = {};
    for (const PerColumn& part : parts) {
      for (int c = 0; c < width; ++c) total[c] += part[c];
    }
    return total;
  }
  PerColumn Dot(const double* a, const double* b) const {
    return Sum([=]<class V>(V*, int row) { return RowsOf<V>(a)[row] * RowsOf<V>(b)[row]; });
  }
  // y = a + factor * b.
  void Update(double* y, const double* a, const PerColumn& factor, const double* b) const {
    // Captured by value, GCC 12 would pass the factors in a register that the caller does not have.
    Sum([=, factors = factor.data()]<class V>(V*, int row) {
      RowsOf<V>(y)[row] = RowsOf<V>(a)[row] + RowOf<V>(factors) * RowsOf<V>(b)[row];
      return V{};
    });
  }

  const Workspace& workspace;
  int rows;
  int width;
  double* data;
};

PerColumn Negated(PerColumn numbers) {
  for (double& number : numbers) number = -number;
  return numbers;
}

// Tells when conjugate gradients have reached an error in the energy norm. With the residual r, the
// cycle B and the least eigenvalue m of B A, the square of the error is at most (r, B r) / m, and
// the next step leaves at most 1 - m of it. The recurrence's Lanczos matrix stands in for B A.
class EnergyError {
 public:
  // `product` is (r, B r) before the step of length `alpha`.
  bool IsWithin(double accuracy, double product, double alpha, double beta) {
    steps_.push_back({alpha, beta});
    energy_ += alpha * product;
    const double needed = product / (product + accuracy * accuracy * energy_);
    // The Lanczos matrix of the first steps knows little of the spectrum.
    if (needed > std::min(0.5, 0.05 * static_cast<double>(steps_.size()))) return false;
    // Sylvester's law tells whether all its eigenvalues exceed what is needed.
    double pivot = 1;
    double before = 1;
    for (const auto& [a, b] : steps_) {
      pivot = 1 / a + b / before - needed - b / (before * before * pivot);
      if (!(pivot > 0)) return false;
      before = a;
    }
    return true;
  }

 private:
  std::vector<std::pair<double, double>> steps_;
  double energy_ = 0;  // Of the solution so far.
};

// These two start with zero in v[0] and the right-hand sides in v[1], and leave solutions in v[0].
constexpr int kGradientBundles = 4;
Convergence ConjugateGradients(const Bundles& v, Multilevel& cycle, double accuracy, int limit) {
  double *x = v[0], *r = v[1], *p = v[2], *z = v[3];
  std::array<EnergyError, kWidestBundle> errors;
  std::array<bool, kWidestBundle> done = {};
  PerColumn product = {};
  for (int cycles = 1; cycles <= limit; ++cycles) {
    cycle.Apply(v.width, r, z);
    const PerColumn before = std::exchange(product, v.Dot(r, z));
    PerColumn alpha = {};
    PerColumn beta = {};
    for (int c = 0; c < v.width; ++c) {
      done[c] = done[c] || product[c] == 0;
      if (cycles > 1 && !done[c]) beta[c] = product[c] / before[c];
    }
    cycles == 1 ? std::swap(p, z) : v.Update(p, z, beta, p);
    MultiplyBundle(v.workspace, cycle.matrix(), v.rows, v.width, nullptr, 1, p, z);
    const PerColumn curvature = v.Dot(p, z);
    for (int c = 0; c < v.width; ++c) {
      if (done[c]) continue;
      if (!(product[c] > 0 && curvature[c] > 0)) return {false, cycles};
      alpha[c] = product[c] / curvature[c];
      done[c] = errors[c].IsWithin(accuracy, product[c], alpha[c], beta[c]);
    }
    v.Update(x, x, alpha, p);
    if (std::ranges::count(done, true) == v.width) return {true, cycles};
    v.Update(r, r, Negated(alpha), z);
  }
  return {false, limit};
}

// On B A x = B b, whose residual is about the error. There may be no energy norm, so that residual
// must fall by the accuracy and by a margin.
constexpr int kStabilisedBundles = 7;
Convergence BiCgStab(const Bundles& v, Multilevel& cycle, double accuracy, int limit) {
  constexpr double kMargin = 0.03;
  double *x = v[0], *passing = v[1], *r = v[2], *shadow = v[3], *p = v[4], *q = v[5], *t = v[6];
  const auto apply = [&](const double* from, double* to) {
    MultiplyBundle(v.workspace, cycle.matrix(), v.rows, v.width, nullptr, 1, from, passing);
    cycle.Apply(v.width, passing, to);
  };
  cycle.Apply(v.width, passing, r);
  for (double* copy : {shadow, p}) std::copy_n(r, size_t{1} * v.width * v.rows, copy);
  PerColumn product = v.Dot(shadow, r);
  std::array<bool, kWidestBundle> done = {};
  const auto is_finished = [&] {
    const PerColumn residual = v.Dot(r, r);
    const PerColumn solution = v.Dot(x, x);
    for (int c = 0; c < v.width; ++c) {
      done[c] = done[c] || (std::isfinite(solution[c]) &&
                            std::sqrt(residual[c]) <= kMargin * accuracy * std::sqrt(solution[c]));
    }
    return std::ranges::count(done, true) == v.width;
  };
  const auto ratio = [&](PerColumn a, const PerColumn& b) {
    for (int c = 0; c < v.width; ++c) a[c] = done[c] ? 0 : a[c] / b[c];
    return a;
  };
  int cycles = 1;
  while (!is_finished()) {
    if (cycles >= limit ||
        !std::ranges::all_of(product, [](double a) { return std::isfinite(a); })) {
      return {false, cycles};
    }
    apply(p, q);
    const PerColumn alpha = ratio(product, v.Dot(shadow, q));
    v.Update(x, x, alpha, p);
    v.Update(r, r, Negated(alpha), q);
    ++cycles;
    if (is_finished()) break;
    apply(r, t);
    const PerColumn omega = ratio(v.Dot(t, r), v.Dot(t, t));
    v.Update(x, x, omega, r);
    v.Update(r, r, Negated(omega), t);
    ++cycles;
    const PerColumn before = std::exchange(product, v.Dot(shadow, r));
    v.Update(p, p, Negated(omega), q);
    v.Update(p, r, ratio(ratio(product, before), ratio(omega, alpha)), p);
  }
  return {true, cycles};
}

}  // namespace

Convergence Iterate(const Numbering& numbering, Multilevel& cycle, bool positive, double accuracy,
                    int limit, Buffer<double>& room, DenseSlot block) {
  const int count = static_cast<int>(block.cols());
  const int width = count == 1 ? 1 : static_cast<int>(RoundUp(count, 4));
  const int size = numbering.size();
  room.Require(numbering.workspace, (positive ? kGradientBundles : kStabilisedBundles) *
                                        RoundUp(size_t{1} * width * size, 8));
  const Bundles v = {numbering.workspace, size, width, room.data()};
  ForRows(v.workspace, size, width, [&](int first, int end) {
    for (ptrdiff_t row = first; row < end; ++row) {
      for (int c = 0; c < width; ++c) {
        v[0][row * width + c] = 0;
        v[1][row * width + c] = c < count ? block(numbering.unknowns[row], c) : 0;
      }
    }
  });
  const Convergence convergence = positive ? ConjugateGradients(v, cycle, accuracy, limit)
                                           : BiCgStab(v, cycle, accuracy, limit);
  if (!convergence.reached) return convergence;
  ForRows(v.workspace, static_cast<int>(block.rows()), width, [&](int first, int end) {
    for (int old = first; old < end; ++old) {
      const ptrdiff_t row = numbering.numbers[old];
      for (int c = 0; c < count; ++c) block(old, c) = row < 0 ? 0 : v[0][row * width + c];
    }
  });
  return convergence;
}

}  // namespace stave::algebra
