// Prints the paper's two tables of condition numbers, in Markdown: on full grids of the unit
// square, and on the singular problem's adaptive sets. The extreme eigenvalues are Lanczos's, from
// conjugate gradients on a random right-hand side.
#include <algorithm>
#include <mutex>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "server/wavelet/space/sweeps.h"
#include "tests/benchmarks/specimen.h"

namespace stave {
namespace {

constexpr int kIterations = 60;
constexpr int kMaxCycles = 6;

bool IsOpen(const Unknown& unknown) {
  return unknown.iterations < kIterations &&
         unknown.squared_error > 1e-100 * unknown.first_squared_error;
}

// The larger of the greatest eigenvalue of K A and the inverse of the least, on one mesh.
double BlockKappa(const Multigrid& multigrid, const Rows& rows, Cycles cycles,
                  std::span<const double> noise) {
  const Mesh& mesh = multigrid.mesh();
  const Workspace& workspace = mesh.workspace();
  std::vector<double> residual(noise.begin(), noise.begin() + mesh.size());
  std::vector<double> direction(mesh.size());
  Unknown lanczos;
  for (; lanczos.iterations == 0 || IsOpen(lanczos); ++lanczos.iterations) {
    std::vector<double> image = residual;
    multigrid.Solve(cycles, image.data());
    const double before = std::exchange(lanczos.squared_error, Dot(workspace, residual, image));
    if (!(lanczos.squared_error > 0)) break;
    if (before == 0) lanczos.first_squared_error = lanczos.squared_error;
    if (before > 0) lanczos.ratios.push_back(lanczos.squared_error / before);
    Combine(workspace, before > 0 ? lanczos.ratios.back() : 0, direction, 1, image);
    Sweeps<double>::Multiply(mesh, rows, {1, 0}, direction.data(), image.data());
    lanczos.lengths.push_back(lanczos.squared_error / Dot(workspace, direction, image));
    Combine(workspace, 1, residual, -lanczos.lengths.back(), image);
  }
  if (lanczos.lengths.empty()) return 1;
  const auto [least, greatest] = SpectrumSeen(lanczos);
  return std::max(greatest, 1 / least);
}

// K_Y A is block diagonal, and slices with the same mesh have the same block.
template <bool kChebyshev>
double TestKappa(Specimen& specimen, int cycles) {
  specimen.workspace().Reset();
  const TestSpace test = specimen.spaces().MakeTestSpace();
  std::vector<Blocks::Request> requests;
  for (const TestSpace::Slice& slice : test.slices()) {
    requests.push_back({slice.vertices, &specimen.coarse().at(0)});
  }
  const Rows& rows = *specimen.forms().norm;
  const std::span<const double> noise = specimen.Noise(test.slices()[0].vertices.size());
  std::mutex mutex;
  double kappa = 1;
  Blocks(specimen.workspace(), rows, requests)
      .ForBatches(
          1, requests.size(), [](Blocks::Lane /*lane*/) { return true; },
          [&](const Multigrid& multigrid, std::span<const Blocks::Lane> /*lanes*/) {
            const double own = BlockKappa(multigrid, rows, {cycles, kChebyshev}, noise);
            const std::scoped_lock lock(mutex);
            kappa = std::max(kappa, own);
          });
  return kappa;
}

double TrialKappa(Specimen& specimen, int cycles) {
  specimen.workspace().Reset();
  const TestSpace test = specimen.spaces().MakeTestSpace();
  System system = specimen.MakeSystem(test, cycles);
  Unknown unknown = {.x = specimen.workspace().Zeros<double>(system.trial().size()),
                     .flow_residual = specimen.Noise(system.enlarged().size())};
  system.Start({&unknown, 1});
  while (IsOpen(unknown)) system.Iterate(std::array{&unknown});
  const auto [least, greatest] = SpectrumSeen(unknown);
  return greatest / least;
}

struct Table {
  Table(std::string_view title, char cycles, double (*kappa)(Specimen&, int)) : kappa(kappa) {
    text = absl::StrFormat("%s\n\n| Set | Dofs |", title);
    for (int n = 1; n <= kMaxCycles; ++n) absl::StrAppendFormat(&text, " %c = %d |", cycles, n);
    text += "\n| --- | ---: |";
    for (int n = 1; n <= kMaxCycles; ++n) text += " ---: |";
  }

  void AddRow(std::string_view name, Specimen& specimen) {
    absl::StrAppendFormat(&text, "\n| %s | %d |", name, specimen.spaces().trial().size());
    for (int n = 1; n <= kMaxCycles; ++n)
      absl::StrAppendFormat(&text, " %.3f |", kappa(specimen, n));
  }

  double (*kappa)(Specimen&, int);
  std::string text;
};

void PrintTables(int64_t max_dofs) {
  Table test("The factor by which K_Y, with n V-cycles, differs from the exact inverse:", 'n',
             TestKappa<false>);
  Table accelerated("The same with `chebyshev = true`:", 'n', TestKappa<true>);
  Table trial("The condition number of K_X S, with m V-cycles in K_X and one in K_Y:", 'm',
              TrialKappa);
  for (const bool uniform : {true, false}) {
    Specimen specimen(Quenched(uniform ? UnitCube(2) : LShape()),
                      uniform ? Refinement::kFull : Refinement::kAdaptive);
    for (const int64_t side : {9, 17, 33, 65, 129}) {
      if (side * side * side > max_dofs) break;
      specimen.GrowTo(side * side * side);
      for (Table* table : {&test, &accelerated, &trial})
        table->AddRow(uniform ? "uniform" : "singular", specimen);
    }
  }
  absl::PrintF("%s\n\n%s\n\n%s\n", test.text, accelerated.text, trial.text);
}

}  // namespace
}  // namespace stave

int main(int argc, char** argv) {
  stave::PrintTables(stave::DofsArgument({argv, static_cast<size_t>(argc)}, 2'146'689));
}
