#include "server/wavelet/method/time_transform.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <iterator>

namespace stave::wavelet {
namespace {

// The coefficients that are cut off are below 1e-5 of the surplus.
constexpr int64_t kReach = 6;

using TimeRow = std::vector<double>;
using RowsByIndex = std::map<int64_t, TimeRow>;

void AddRow(double factor, const TimeRow& row, TimeRow& sum) {
  sum.resize(row.size());
  for (size_t k = 0; k < row.size(); ++k) sum[k] += factor * row[k];
}

// The wavelet that has its peak at node / 2^level.
Wavelet PeakingAt(int level, int64_t node) {
  if (node == 0 || node == int64_t{1} << level) return {0, node >> level};
  const int zeros = std::countr_zero(static_cast<uint64_t>(node));
  return {level - zeros, node >> (zeros + 1)};
}

// A wavelet with a peak of 1 has minus this value at the ends of its interval, of which a level has
// `count`.
double DipAt(int64_t node, int64_t count) { return node == 0 || node == count ? 1 : 0.5; }

// Turns a level's surpluses into coefficients of wavelets with peaks of 1, by Gaussian elimination.
void SolveLevel(int64_t count, RowsByIndex& rows) {
  std::vector<int64_t> given;
  for (const auto& [index, row] : rows) given.push_back(index);
  const size_t size = rows.begin()->second.size();
  for (const int64_t index : given) {
    for (int64_t near = std::max<int64_t>(index - kReach, 0);
         near <= std::min(index + kReach, count - 1); ++near)
      rows[near].resize(size);
  }
  constexpr double kCoupling = 0.25;
  std::map<int64_t, double> pivots;
  for (auto& [index, row] : rows) {
    double& pivot = pivots[index] = 1 + (DipAt(index, count) + DipAt(index + 1, count)) / 2;
    if (!rows.contains(index - 1)) continue;
    pivot -= kCoupling * kCoupling / pivots[index - 1];
    AddRow(-kCoupling / pivots[index - 1], rows[index - 1], row);
  }
  for (auto at = rows.rbegin(); at != rows.rend(); ++at) {
    auto& [index, row] = *at;
    if (rows.contains(index + 1)) AddRow(-kCoupling, rows[index + 1], row);
    for (const double pivot = pivots[index]; double& entry : row) entry /= pivot;
  }
}

}  // namespace

double PeakOf(Wavelet wavelet) {
  return std::ldexp(static_cast<double>(wavelet.level == 0 ? wavelet.index : 2 * wavelet.index + 1),
                    -wavelet.level);
}

RowsByWavelet ToWaveletCoefficients(const Workspace& workspace, RowsByWavelet values) {
  RowsByWavelet coefficients;
  RowsByIndex nodal;  // What the finer wavelets leave to be added, at the nodes of this level.
  for (int level = values.rbegin()->first.level; level > 0; --level) {
    workspace.Poll();
    const int64_t count = int64_t{1} << (level - 1);
    RowsByIndex rows;
    while (values.rbegin()->first.level == level) {
      auto given = values.extract(std::prev(values.end()));
      const int64_t index = given.key().index;
      TimeRow& row = rows[index] = std::move(given.mapped());
      for (const int64_t node : {index, index + 1})
        AddRow(-0.5, values.at(PeakingAt(level - 1, node)), row);
    }
    RowsByIndex coarser;
    for (const auto& [node, row] : nodal) {
      if (node % 2 == 1) {
        AddRow(1, row, rows[node / 2]);
        continue;
      }
      coarser[node / 2] = row;
      if (node > 0) AddRow(-0.5, row, rows[node / 2 - 1]);
      if (node / 2 < count) AddRow(-0.5, row, rows[node / 2]);
    }
    SolveLevel(count, rows);
    for (const auto& [index, row] : rows) {
      for (const int64_t node : {index, index + 1}) AddRow(DipAt(node, count), row, coarser[node]);
      AddRow(std::exp2(-level / 2.0), row, coefficients[{level, index}]);
    }
    nodal = std::move(coarser);
  }
  for (const auto& [node, row] : nodal) AddRow(1, row, values.at({0, node}));
  coefficients.merge(values);
  return coefficients;
}

}  // namespace stave::wavelet
