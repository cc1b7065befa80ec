// Times S, K_X and their set-up on one thread, and sets each against the memory's bandwidth.
//
// The bytes are those that must cross the memory bus if one slice fits in the cache and the whole
// set does not: each array of the operator, and each vector, once for each pass over all slices.
// They are counted from the arrays' sizes, so they are a lower bound on the real traffic.
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <optional>
#include <string_view>

#include "absl/strings/str_format.h"
#include "tests/benchmarks/specimen.h"

namespace stave {
namespace {

// Processor time, which other programs disturb less than the clock's.
double LeastSeconds(absl::FunctionRef<void()> work) {
  double least = HUGE_VAL;
  for (int repeat = 0; repeat < 5; ++repeat) {
    const std::clock_t start = std::clock();
    work();
    least = std::min(least, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  }
  return least;
}

// In bytes a second, of y += x on arrays far larger than the cache: two reads and a write.
double Bandwidth() {
  constexpr size_t kCount = size_t{1} << 24;
  Workspace workspace;
  Lanes4* const x = workspace.Zeros<Lanes4>(kCount).data();
  Lanes4* const y = workspace.Zeros<Lanes4>(kCount).data();
  return 3 * sizeof(Lanes4) * kCount / LeastSeconds([=] {
           Vectorised([=] {
             for (size_t k = 0; k < kCount; ++k) y[k] += x[k];
           });
         });
}

void Measure(std::string_view name, const ProblemDescription& problem, Refinement refinement,
             int64_t dofs, double bandwidth) {
  Specimen specimen(problem, refinement);
  specimen.GrowTo(dofs);
  Workspace& workspace = specimen.workspace();
  const LowerSet& trial = specimen.spaces().trial();
  const LowerSet& enlarged = specimen.spaces().enlarged();
  std::optional<TestSpace> test;
  const auto print = [&](std::string_view kernel, double seconds, size_t bytes) {
    const auto vertices = static_cast<double>(test->size());
    const auto moved = static_cast<double>(bytes);
    absl::PrintF("| %s | %d | %d | %s | %.1f | %.0f | %.0f%% |\n", name, trial.size(), test->size(),
                 kernel, 1e9 * seconds / vertices, moved / vertices,
                 100 * moved / seconds / bandwidth);
  };

  const double setting_up = LeastSeconds([&] {
    workspace.Reset();
    test = specimen.spaces().MakeTestSpace();
    specimen.MakeSystem(*test, 1);
  });
  const size_t all_arrays = workspace.allocated();
  const size_t lists = sizeof(int) * (trial.size() + enlarged.size() + test->size());
  print("set-up", setting_up, all_arrays + lists);

  workspace.Reset();
  test = specimen.spaces().MakeTestSpace();
  System system = specimen.MakeSystem(*test, 1);
  const size_t before = workspace.allocated();
  const Preconditioner preconditioner(workspace, trial, specimen.forms(), specimen.coarse(), 1);
  const size_t trial_arrays = workspace.allocated() - before;

  const std::span<double> w = specimen.Noise(trial.size());
  Flow::Column column = {.w = w, .out = workspace.Zeros<double>(enlarged.size())};
  // The jets on both test spaces are written, and then read.
  const size_t jets = test->size() + system.embedding().tight().test().size();
  print("S", LeastSeconds([&] {
          system.flow().Apply({&column, 1});
        }),
        all_arrays - trial_arrays + 2 * sizeof(Jet<Lanes2>) * jets + w.size_bytes() +
            2 * column.out.size_bytes());
  print("K_X", LeastSeconds([&] { preconditioner.Apply(std::array{w}); }),
        trial_arrays + 2 * w.size_bytes());
}

void MeasureAll(int64_t dofs) {
  const double bandwidth = Bandwidth();
  absl::PrintF("One thread streams %.1f GB/s. Times and bytes are per test vertex.\n\n",
               bandwidth / 1e9);
  absl::PrintF("| Set | Dofs | Test vertices | Kernel | ns | Bytes | Of the bandwidth |\n");
  absl::PrintF("| --- | ---: | ---: | --- | ---: | ---: | ---: |\n");
  Measure("singular, adaptive", Quenched(LShape()), Refinement::kAdaptive, dofs, bandwidth);
  Measure("square, sparse", Quenched(UnitCube(2)), Refinement::kSparse, dofs, bandwidth);
  Measure("cube, adaptive", Quenched(UnitCube(3)), Refinement::kAdaptive, dofs / 4, bandwidth);
}

}  // namespace
}  // namespace stave

int main(int argc, char** argv) {
  const int64_t dofs = stave::DofsArgument({argv, static_cast<size_t>(argc)}, 1'000'000);
  tbb::task_arena(1).execute([&] { stave::MeasureAll(dofs); });
}
