#include "server/wavelet/space/schedule.h"

#include "server/base/parallel.h"

namespace stave {

void Schedule::AddGeneration(int count, std::span<const uint8_t> tasks) {
  const int first = begin_.back();
  begin_.push_back(first + count);
  if (parts_ == 1) return;
  const size_t first_task = runs_.size();
  runs_.resize(first_task + parts_ + 1);
  for (int begin = 0, end = 0; begin < count; begin = end) {
    while (end < count && tasks[end] == tasks[begin]) ++end;
    runs_[first_task + tasks[begin]].push_back({first + begin, first + end});
  }
}

std::span<const Schedule::Run> Schedule::Runs(int generation, size_t task) const {
  return runs_[static_cast<size_t>(generation) * (parts_ + 1) + task];
}

void Schedule::Forward(int generation, Kernel kernel) const {
  if (parts_ == 1) return kernel(begin_[generation], begin_[generation + 1]);
  const auto run_task = [&](size_t task) {
    for (const Run& run : Runs(generation, task)) kernel(run.begin, run.end);
  };
  ParallelFor(*workspace_, parts_, begin_[generation + 1] - begin_[generation], run_task);
  run_task(parts_);
}

void Schedule::Backward(int generation, Kernel kernel) const {
  if (parts_ == 1) return kernel(begin_[generation], begin_[generation + 1]);
  const auto run_task = [&](size_t task) {
    const std::span<const Run> runs = Runs(generation, task);
    for (auto run = runs.rbegin(); run != runs.rend(); ++run) kernel(run->begin, run->end);
  };
  run_task(parts_);
  ParallelFor(*workspace_, parts_, begin_[generation + 1] - begin_[generation], run_task);
}

void Schedule::Forward(Kernel kernel) const {
  if (parts_ == 1) return kernel(begin_.front(), begin_.back());
  for (int generation = 0; generation < generations(); ++generation) Forward(generation, kernel);
}

void Schedule::Backward(Kernel kernel) const {
  if (parts_ == 1) return kernel(begin_.front(), begin_.back());
  for (int generation = generations() - 1; generation >= 0; --generation) {
    Backward(generation, kernel);
  }
}

}  // namespace stave
