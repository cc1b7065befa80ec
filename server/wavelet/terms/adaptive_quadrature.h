// Integrates a formula of space alone over some initial cells or sides, and their descendants.
//
// It bisects cells of its own, whatever the mesh, for as long as interval bounds say that the
// sample points may have missed something. So a small source, or a jump on no mesh line, has the
// right integrals on the coarsest mesh already, and its place is known.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "server/base/workspace.h"
#include "server/wavelet/terms/data_indicators.h"
#include "server/wavelet/terms/domain.h"
#include "server/wavelet/terms/samples.h"

namespace stave::wavelet {

// Integrals of a function times two barycentric coordinates of a cell.
using HatMoments = std::array<Barycentric, kMaxCorners>;

Barycentric RowSums(const HatMoments& moments);
double Total(const HatMoments& moments);

class AdaptiveQuadrature {
 public:
  struct Node {
    Patch patch;
    Path path;
    int cell = -1;  // In the hierarchy, if it has this one.
    std::array<int, 2> children = {-1, -1};
    HatMoments moments = {};
    double measure = 0;     // Like all integrals here, with the domain's weight.
    double reciprocal = 0;  // The integral of 1 / formula, where that is positive.
    double low = 0;         // The range of the values seen.
    double high = 0;
    double bound = 0;       // On what the rule on this node alone may have missed; 0 if it is tame.
    double scatter = 0;     // Its likely error, if the points have seen what the bounds see.
    bool explained = true;  // Whether the samples show the range that the interval bounds allow.

    bool leaf() const { return children[0] < 0 && children[1] < 0; }
    double mean() const { return measure > 0 ? Total(moments) / measure : 0; }
  };

  // `name` is for messages. Each step of `effort` allows four times the work.
  AdaptiveQuadrature(const Workspace& workspace, const MeshedDomain& domain, Formula formula,
                     std::span<const Site> sites, std::string name, int effort);

  const Formula& formula() const { return formula_; }
  bool constant() const { return constant_; }
  // The initial cells come first. A constant needs none.
  const std::vector<Node>& nodes() const { return nodes_; }
  std::span<const Node> roots() const { return std::span(nodes_).first(root_count_); }
  double integral() const { return integral_; }
  double mass() const { return mass_; }  // The integral of the absolute value.
  double measure() const { return measure_; }
  double low() const { return low_; }
  double high() const { return high_; }
  int64_t bytes() const { return static_cast<int64_t>(nodes_.size() * (sizeof(Node) + 32)); }

  // Keeps up with the hierarchy. Call it before asking about new cells.
  void Follow(const Workspace& workspace);

  // For a patch in the hierarchy's cell `cell`.
  HatMoments Moments(int cell, const Patch& patch) const;
  double Integral(int cell, const Patch& patch) const;
  // Whether the quadrature has a node for a whole cell. If not, SimplexRule will do on and below
  // it.
  bool Has(int cell) const { return Find(cell, -1) != nullptr; }
  // The formula times the domain's weight.
  std::span<const double> Densities(PointBatch& batch) const;
  // The row sums alone, for many patches.
  void FirstMoments(std::span<const int> cells, std::span<const Patch> patches,
                    std::span<Barycentric> out, PointBatch& batch) const;

  // A bound on what the integral may lack because it has not been found at all.
  double unexplained() const { return unexplained_; }
  // That and the likely error of the rest, against the mass; at most 1.
  double RelativeError() const {
    const double error = scatter_ + unexplained_;
    return error > 0 ? error / std::max(error, mass_) : 0;
  }
  // Calls `visit` with the squared Haar coefficient of each rough cell that the hierarchy has not
  // bisected, or does not have.
  void ForUnresolved(absl::FunctionRef<void(const Node&, double)> visit) const;

 private:
  Node Integrate(const Patch& patch, const Path& path);
  void BoundError(const Enclosure& enclosure, Node& node) const;
  bool CanSplit(const Node& node) const;
  void Split(int number);
  void Subdivide(const Workspace& workspace, int effort);
  void SumUp();
  const Node* Find(int cell, int side) const;
  HatMoments RuleMoments(const Patch& patch, std::span<const double> values) const;

  const MeshedDomain* domain_;
  Formula formula_;
  std::string name_;
  bool constant_;
  PointBatch batch_;
  std::vector<Node> nodes_;
  size_t root_count_ = 0;
  absl::flat_hash_map<int64_t, int> node_of_;
  double integral_ = 0;
  double mass_ = 0;
  double measure_ = 0;
  double low_ = 0;
  double high_ = 0;
  double scatter_ = 0;
  double unexplained_ = 0;
};

}  // namespace stave::wavelet
