#include "server/problem/cut_cells.h"

#include <algorithm>
#include <cstdint>
#include <deque>

#include "server/base/status_macros.h"

namespace stave {
namespace {

constexpr int kCellsPerBlock = 64;
// A cut this close to a cell's surface, as a share of its size, is rounding or a margin for it.
constexpr double kSurfaceShare = 1e-5;
// The halvings that the undecided cells share. They give the measure to a few per cent.
constexpr size_t kSharedHalvings = 2000;

enum class Choice : uint8_t { kUntested, kLeftOut, kPicked };

BoundingBox InnerBounds(const Simplex& simplex) {
  const auto [low, high] = simplex.Bounds();
  return {Between(low, high, kSurfaceShare), Between(high, low, kSurfaceShare)};
}

// The test's truth, if it is the same all over the box.
std::optional<bool> TruthOver(const Formula& test, const BoundingBox& box) {
  const Enclosure range = test.Enclose({.low = box.low, .high = box.high});
  if (range.low > 0 || range.high < 0) return true;
  if (range.low == 0 && range.high == 0) return false;
  return std::nullopt;
}

// The share of the points, one on the way from the centre of a part of the straight cell to each
// of its corners, at whose image in the cell the test has the other truth.
double ShareAgainst(const Formula& test, bool truth, const CurvedSimplex& cell, const Simplex& part,
                    double way) {
  const Point centre = part.Centre();
  double against = 0;
  for (int k = 0; k < part.size; ++k) {
    Point point = Between(centre, part.corners[k], way);
    if (cell.is_curved()) point = cell.At(cell.straight().Barycentric(point));
    if ((test(0, point) != 0) != truth) ++against;
  }
  return against / part.size;
}

double MeasureAgainst(const Formula& test, bool truth, const CurvedSimplex& cell, size_t halvings,
                      Coordinates coordinates) {
  double measure = 0;
  std::deque<Simplex> undecided = {cell.straight()};
  for (; halvings > 0 && !undecided.empty(); --halvings) {
    for (const Simplex& half : undecided.front().Halves()) {
      const auto found = cell.is_curved() ? std::nullopt : TruthOver(test, InnerBounds(half));
      if (!found) undecided.push_back(half);
      if (found == !truth) measure += half.Measure(coordinates);
    }
    undecided.pop_front();
  }
  for (const Simplex& part : undecided) {
    measure += ShareAgainst(test, truth, cell, part, 0.5) * part.Measure(coordinates);
  }
  return measure;
}

}  // namespace

CutCells::CutCells(const Domain& domain) : domain_(domain), curved_(domain.curved_edges) {
  for (int cell = 0; cell < std::ssize(domain.cells); ++cell) {
    const BoundingBox bounds = InnerBounds(domain.CellSimplex(cell));
    if (cell % kCellsPerBlock == 0) blocks_.push_back(bounds);
    blocks_.back().Include(bounds);
  }
}

absl::StatusOr<std::optional<double>> CutCells::MisplacedMeasure(const Formula& test,
                                                                 std::span<const int> tested,
                                                                 std::span<const int> picked,
                                                                 CompileBudget& budget) const {
  std::vector<Choice> choices(domain_.given_cells.size(), Choice::kUntested);
  for (const int cell : tested) choices[cell] = Choice::kLeftOut;
  for (const int cell : picked) choices[cell] = Choice::kPicked;
  const auto choice_of = [&](int cell) { return choices[domain_.cell_origin[cell]]; };

  std::vector<int> suspects;
  for (int block = 0; block < std::ssize(blocks_); ++block) {
    STAVE_RETURN_IF_ERROR(budget.Poll());
    const std::optional<bool> whole = TruthOver(test, blocks_[block]);
    const int stop = std::min((block + 1) * kCellsPerBlock, static_cast<int>(domain_.cells.size()));
    for (int cell = block * kCellsPerBlock; cell < stop; ++cell) {
      if (choice_of(cell) == Choice::kUntested) continue;
      const auto truth = whole ? whole : TruthOver(test, InnerBounds(domain_.CellSimplex(cell)));
      if (truth != (choice_of(cell) == Choice::kPicked)) suspects.push_back(cell);
    }
  }

  double measure = 0;
  bool cut = false;
  for (const int cell : suspects) {
    STAVE_RETURN_IF_ERROR(budget.Poll());
    const CurvedSimplex simplex = curved_.SimplexOf(domain_.vertices, domain_.cells[cell]);
    const bool truth = choice_of(cell) == Choice::kPicked;
    measure += MeasureAgainst(test, truth, simplex, kSharedHalvings / suspects.size(),
                              domain_.coordinates);
    cut = cut || measure > 0 ||
          ShareAgainst(test, truth, simplex, simplex.straight(), 1 - 10 * kSurfaceShare) > 0;
  }
  return cut ? std::optional(measure) : std::nullopt;
}

}  // namespace stave
