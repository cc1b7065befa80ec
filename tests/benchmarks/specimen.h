// The lower sets of a real run, for programs that measure the operators on them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <random>
#include <span>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "server/adapt/loop.h"
#include "server/wavelet/method/wavelet_method.h"
#include "server/wavelet/spacetime/system.h"

namespace stave {

// A body that starts at 1 and is held at 0 on its boundary.
inline ProblemDescription Quenched(DomainDescription domain) {
  return {.domain = std::move(domain),
          .end = 1,
          .equation = {.initial = "1"},
          .boundaries = {{.selection = {.on = {"all"}}, .value = "0"}}};
}

inline DomainDescription UnitCube(int dimension) {
  return {.grid_lines = std::vector<std::vector<double>>(dimension, {0, 1})};
}

// That of the paper's singular problem.
inline DomainDescription LShape() {
  return {.mesh =
              MeshDescription{.dimension = 2,
                              .coordinates = {0, 0, -1, 0, -1, 1, 0, 1, 1, 1, 1, 0, 1, -1, 0, -1},
                              .corners = {1, 0, 2, 3, 2, 0, 3, 0, 4, 5, 4, 0, 5, 0, 6, 7, 6, 0}}};
}

// A benchmark's one optional argument.
inline int64_t DofsArgument(std::span<char*> arguments, int64_t usual) {
  int64_t dofs = usual;
  if (arguments.size() > 2 || (arguments.size() == 2 && !absl::SimpleAtoi(arguments[1], &dofs))) {
    absl::FPrintF(stderr, "usage: %s [DOFS]    the default is %d\n", arguments[0], usual);
    std::_Exit(2);
  }
  return dofs;
}

// A run in the paper's norm.
class Specimen {
 public:
  Specimen(const ProblemDescription& description, Refinement refinement)
      : method_(Compile(description).value(), {.refinement = refinement, .norm_shift = 0},
                workspace_) {}

  // This ends the life of all that was made in the workspace.
  void GrowTo(int64_t dofs) {
    while (std::cmp_less(spaces().trial().size(), dofs)) TakeStep(method_, workspace_, {}, {});
    workspace_.Reset();
  }

  Workspace& workspace() { return workspace_; }
  const wavelet::Spaces& spaces() const { return method_.spaces(); }
  const Forms& forms() const { return method_.data().coefficients.forms(); }
  const CoarseSolvers& coarse() const { return method_.data().coarse; }

  System MakeSystem(const TestSpace& test, int trial_cycles) {
    const System::Options options = {.trial_cycles = trial_cycles, .loaded = false};
    return {spaces().trial(), spaces().enlarged(), test, forms(), method_.data().coarse, options};
  }

  std::span<double> Noise(size_t size) {
    const std::span<double> noise = workspace().Allocate<double>(size);
    std::ranges::generate(noise, [&] { return static_cast<double>(random_()) * 0x1p-31 - 1; });
    return noise;
  }

 private:
  Workspace workspace_;
  wavelet::WaveletMethod method_;
  std::mt19937 random_;
};

}  // namespace stave
