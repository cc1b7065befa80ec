#include "server/marching/time/piecewise.h"

#include <algorithm>
#include <cmath>

#include "server/marching/terms/timetable.h"

namespace stave::marching {

Piecewise Piecewise::Of(const Signal& signal) {
  Piecewise piecewise;
  for (const Signal::Panel& panel : signal.panels) {
    piecewise.Append(panel.stop, Panel(panel.coefficients.data(), 1, panel.degree + 1),
                     panel.after_jump);
  }
  return piecewise;
}

int Piecewise::Find(double time) const {
  const auto stops = times.begin() + 1;
  return static_cast<int>(std::lower_bound(stops, times.end() - 1, time * (1 - kTimeRounding)) -
                          stops);
}

void Piecewise::Append(double stop, const DenseView& coefficients, bool after_jump) {
  values.resize(values.size() + width * coefficients.cols());
  Eigen::Map<DenseMatrix>(&values[begin.back()], width, coefficients.cols())
      .topRows(coefficients.rows()) = coefficients;
  begin.push_back(std::ssize(values));
  times.push_back(stop);
  after_jumps.push_back(after_jump ? 1 : 0);
}

bool Piecewise::IsSound() const {
  if (width < 1 || times.size() < 2 || begin.size() != times.size() ||
      std::ssize(after_jumps) != panels() || times[0] != 0 || !std::isfinite(times.back()) ||
      begin[0] != 0 || begin.back() != std::ssize(values)) {
    return false;
  }
  for (int k = 0; k < panels(); ++k) {
    if (!(length(k) > 0) || begin[k + 1] <= begin[k]) return false;
    const int64_t size = begin[k + 1] - begin[k];
    if (size % width != 0 || size / width > kMaxSignalDegree + 1) return false;
  }
  return true;
}

}  // namespace stave::marching
