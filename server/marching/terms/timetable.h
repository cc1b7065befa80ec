// The times that steps land on, and how quickly the data changes before any time.
#pragma once

#include <cstdint>
#include <vector>

#include "server/marching/terms/model.h"

namespace stave::marching {

// The most switches, table rows and polynomial pieces that the data may have in time.
inline constexpr int64_t kMaxStops = 4'000'000;
// Times that differ by less than this share of themselves are the same.
inline constexpr double kTimeRounding = 1e-13;

class Timetable {
 public:
  // Throws an Interruption if the data has too many pieces.
  explicit Timetable(const Model& model);

  // Ascending from 0 to the end: the data's jumps and kinks, the probes' times, and enough others
  // that the data is close to a polynomial between any two, so that no pulse hides.
  const std::vector<Break>& stops() const { return stops_; }

  // About the mean of the magnitude of one of the model's factors in time.
  double MeanMagnitude(const Formula& factor, double from, double to) const;

  // The shortest time scale that the data stirs up at time t: about the time since it last changed.
  double Lag(double t) const;
  // The same for a probe, over all the times that it looks at.
  double Lag(const Probe& probe) const;

 private:
  // The data changes from `start` to `stop`, on the scale of a quarter of that time.
  struct Change {
    double start;
    double stop;
  };

  void AddChange(double start, double stop);
  bool AddPieces(const Formula& of_time);
  void AddPulses(const Formula& formula, const Box& domain);
  void AddFormula(const Formula& formula, const Box& domain);

  double end_;
  bool periodic_;
  std::vector<Break> breaks_;
  std::vector<Break> stops_;
  std::vector<Change> changes_;
  std::vector<Formula> fitted_;
};

}  // namespace stave::marching
