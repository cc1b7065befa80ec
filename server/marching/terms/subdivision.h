// Adaptive quadrature for a formula of space. Bounds over boxes show what samples cannot: that no
// small source or thin layer lies between the points of a rule.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "server/base/workspace.h"
#include "server/formula/formula.h"
#include "server/marching/space/space.h"
#include "server/mesh/box_tree.h"

namespace stave::marching {

// A simplex within a piece, on which one Gauss rule is used.
struct Patch {
  int piece = 0;
  int depth = 0;  // The number of bisections.
  int order = 0;
  // In the piece's barycentric coordinates 1 to d.
  std::array<Point, kMaxCorners> corners = {Point{}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  int64_t values = -1;  // Where the formula's values at the rule's points start, if they are kept.
  bool jumps = false;
  double lowest = 0;  // If it jumps: a lower bound of the formula.
};

struct Subdivision {
  std::vector<Patch> patches;  // By ascending piece.
  std::vector<double> values;
  double doubt = 0;  // An estimate of the error in the formula's integral.
  std::vector<std::pair<int, double>> doubts;  // Pieces, with their parts of that.
  double magnitude = 0;  // The integral of its absolute value, where that was found.
};

struct QuadraturePoints {
  int size() const { return static_cast<int>(weights.size()); }
  void Clear();
  void Append(const Mesh& mesh, Coordinates coordinates, const Patch& patch, int order);
  // Throws an Interruption that names the key if a value is not finite.
  std::vector<double> Evaluate(const Formula& formula, std::string_view key) const;
  Samples samples(const double& time) const { return {{&time, 1}, {x[0], x[1], x[2]}}; }

  std::vector<Barycentric> at;
  std::array<std::vector<double>, kMaxDimension> x;
  std::vector<double> weights;
};

struct QuadratureGoal {
  double accuracy = 0;  // Relative to the magnitude.
  int64_t budget = 0;   // The most bisections.
  // Whether pieces on which the formula is negligible may be left out.
  bool sparse = false;
  // The errors at a curved jump have random signs. Where many integrals are added, they count by
  // this share.
  double averaging = 1;
};

// Pieces of a mesh to integrate over. Safe to use from many threads once `Prepare` has been called.
class Region {
 public:
  // The space and the list must outlive it.
  Region(const Space& space, std::span<const int> pieces, Coordinates coordinates)
      : space_(space), pieces_(pieces), coordinates_(coordinates) {}

  const Space& space() const { return space_; }
  Coordinates coordinates() const { return coordinates_; }

  // Needed for a formula that is not constant.
  void Prepare();
  Subdivision Subdivide(const Workspace& workspace, const Formula& formula,
                        const QuadratureGoal& goal) const;

 private:
  class Search;

  const Space& space_;
  std::span<const int> pieces_;
  Coordinates coordinates_;
  std::unique_ptr<BoxTree> tree_;
  std::vector<double> measures_;  // This and the next are per node of the tree.
  std::vector<int> ends_;         // One past the last node below it.
};

// Calls `visit` with the patches of each piece in turn.
template <class Visit>
void ForEachPiece(std::span<const Patch> patches, const Visit& visit) {
  for (size_t first = 0, next = 0; first < patches.size(); first = next) {
    while (next < patches.size() && patches[next].piece == patches[first].piece) ++next;
    visit(patches.subspan(first, next - first));
  }
}

}  // namespace stave::marching
