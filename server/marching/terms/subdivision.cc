#include "server/marching/terms/subdivision.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/base/lanes.h"
#include "server/marching/space/reference.h"
#include "server/marching/terms/range.h"
#include "server/marching/tuning/tuning.h"

namespace stave::marching {
namespace {

Barycentric WeightsOf(const Point& p) { return {1 - p[0] - p[1] - p[2], p[0], p[1], p[2]}; }

Enclosure EncloseOver(const Formula& formula, const BoundingBox& box) {
  return formula.Enclose({0, 0, box.low, box.high});
}

}  // namespace

void QuadraturePoints::Clear() {
  at.clear();
  for (std::vector<double>& coordinate : x) coordinate.clear();
  weights.clear();
}

void QuadraturePoints::Append(const Mesh& mesh, Coordinates coordinates, const Patch& patch,
                              int order) {
  const Piece& piece = mesh.pieces[patch.piece];
  const Rule& rule = GaussRule(piece.dimension(), order);
  const int first = size();
  const int count = rule.size();
  at.insert(at.end(), rule.points.begin(), rule.points.end());
  weights.insert(weights.end(), rule.weights.begin(), rule.weights.end());
  Barycentric* points = &at[first];
  if (patch.depth > 0) {
    std::array<Lanes4, kMaxCorners> corners = {};
    for (int k = 0; k < piece.simplex.size; ++k)
      corners[k] = Load4(WeightsOf(patch.corners[k]).data());
    for (int q = 0; q < count; ++q) {
      const auto [a, b, c, d] = rule.points[q];
      Store(a * corners[0] + b * corners[1] + c * corners[2] + d * corners[3], points[q].data());
    }
  }
  // Weights beyond the piece's corners are zero.
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    const auto& [origin, a, b, c] = piece.simplex.corners;
    const double start = origin[axis];
    const Point edges = {a[axis] - start, b[axis] - start, c[axis] - start};
    x[axis].resize(first + count);
    double* out = &x[axis][first];
    for (int q = 0; q < count; ++q) {
      out[q] = start + points[q][1] * edges[0] + points[q][2] * edges[1] + points[q][3] * edges[2];
    }
  }
  const double share = std::ldexp(1.0, -patch.depth);
  double measure = share * mesh.JacobianAt(piece, points[0]).measure;
  for (int q = 0; q < count; ++q) {
    if (piece.curved >= 0) {
      measure = share * mesh.JacobianAt(piece, points[q]).measure;
      const Point position = mesh.At(piece, points[q]);
      for (int axis = 0; axis < mesh.dimension; ++axis) x[axis][first + q] = position[axis];
    }
    weights[first + q] *= coordinates == Coordinates::kCartesian
                              ? measure
                              : measure * Revolution(coordinates, x[0][first + q]);
  }
}

std::vector<double> QuadraturePoints::Evaluate(const Formula& formula, std::string_view key) const {
  std::vector<double> values(size(), formula.constant().value_or(0));
  if (!formula.constant()) formula.Evaluate(samples(0), values);
  for (int q = 0; q < size(); ++q) {
    if (std::isfinite(values[q])) continue;
    std::string place;
    for (int axis = 0; axis < kMaxDimension && !x[axis].empty(); ++axis) {
      absl::StrAppendFormat(&place, "%s%c = %g", axis > 0 ? ", " : "", 'x' + axis, x[axis][q]);
    }
    throw Interruption(
        absl::InvalidArgumentError(absl::StrFormat("%s: is not finite at %s", key, place)));
  }
  return values;
}

// Opens the nodes of the tree, and then bisects patches, always where the doubt is largest.
class Region::Search {
 public:
  Search(const Region& region, const Formula& formula, const QuadratureGoal& goal)
      : region_(region), mesh_(region.space_.mesh()), formula_(formula), goal_(goal) {}

  Subdivision Run(const Workspace& workspace) && {
    AddNode(0);
    double peak = 0;
    for (int64_t bisections = 0, turn = 1; !open_.empty(); ++turn) {
      if (turn % 256 == 0) workspace.Poll();
      // The sums lose their digits as the first, huge doubts are taken out of them.
      peak = std::max(peak, Doubt());
      if (!(Doubt() > 1e-6 * peak)) peak = Recount();
      const bool is_node = open_.front().node >= 0;
      if (Doubt() <=
          tuning::kQuadratureByDimension[mesh_.dimension - 1] * goal_.accuracy * result_.magnitude)
        break;
      if (!is_node && bisections >= goal_.budget && nodes_ == 0) break;
      std::ranges::pop_heap(open_, {}, &Item::doubt);
      const Item item = open_.back();
      open_.pop_back();
      Count(item, -1);
      if (is_node) {
        AddNode(item.node + 1);
        AddNode(region_.tree_->node(item.node).second_child);
      } else if (bisections++ < goal_.budget && item.patch.depth < kDeepest * mesh_.dimension) {
        Bisect(item);
      } else {
        Count(closed_.emplace_back(item), 1);
      }
    }
    result_.doubt = Recount();
    const double jump_share = jumps_ > 0 ? (result_.doubt - smooth_) / jumps_ : 0;
    for (const std::vector<Item>* items : {&open_, &closed_}) {
      for (const Item& item : *items) {
        const int piece = item.node < 0 ? item.patch.piece : Whole(item.node).piece;
        if (item.doubt > 0)
          result_.doubts.emplace_back(piece, item.doubt * (item.patch.jumps ? jump_share : 1));
        if (item.node < 0) result_.patches.push_back(item.patch);
      }
    }
    std::ranges::stable_sort(result_.patches, {}, &Patch::piece);
    return std::move(result_);
  }

 private:
  static constexpr int kDeepest = 44;
  static constexpr double kUnbounded = 1e150;

  struct Item {
    double doubt = 0;
    double magnitude = 0;
    int node = -1;
    bool hidden = false;  // The bounds allow for what the samples do not show.
    Patch patch;
  };

  double Doubt() const {
    return smooth_ + goal_.averaging * (tuning::kCoherentJumpShare * jumps_ +
                                        tuning::kRandomJumpShare * std::sqrt(std::abs(squares_)));
  }

  void Count(const Item& item, int sign) {
    result_.magnitude += sign * item.magnitude;
    nodes_ += item.node >= 0 ? sign : 0;
    if (item.patch.jumps) {
      jumps_ += sign * item.doubt;
      squares_ += sign * item.doubt * item.doubt;
    } else {
      smooth_ += sign * item.doubt;
    }
  }

  double Recount() {
    smooth_ = jumps_ = squares_ = 0;
    nodes_ = 0;
    result_.magnitude = tame_magnitude_;
    for (const Item& item : open_) Count(item, 1);
    for (const Item& item : closed_) Count(item, 1);
    return Doubt();
  }

  void Push(const Item& item) {
    Count(item, 1);
    open_.push_back(item);
    std::ranges::push_heap(open_, {}, &Item::doubt);
  }

  int SmoothOrder(int piece) const {
    return region_.space_.degree(piece) / 2 + (mesh_.pieces[piece].dimension() == 3 ? 3 : 4);
  }

  Patch Whole(int node) const {
    const int piece = region_.pieces_[region_.tree_->node(node).item];
    return {.piece = piece, .order = SmoothOrder(piece)};
  }

  void AddNode(int node) {
    const BoxTree::Node& at = region_.tree_->node(node);
    const Enclosure enclosure = EncloseOver(formula_, at.bounds);
    const double largest = std::max(std::abs(enclosure.low), std::abs(enclosure.high));
    const double measure = region_.measures_[node];
    if (goal_.sparse && largest == 0) return;
    // Where the formula is tame and keeps its size, no piece is negligible or needs a closer look.
    if (enclosure.rough == 0 && enclosure.high - enclosure.low <= largest / 2) {
      for (int below = node; below < region_.ends_[node]; ++below) {
        if (region_.tree_->node(below).second_child < 0) result_.patches.push_back(Whole(below));
      }
      tame_magnitude_ += measure * largest / 2;
      result_.magnitude += measure * largest / 2;
    } else if (at.second_child < 0) {
      AddPatch(Whole(node), at.bounds);
    } else {
      Push({goal_.sparse && largest * measure < kUnbounded ? largest * measure : kUnbounded, 0,
            node});
    }
  }

  // Leaves the values in the result's list.
  double Integrate(const Patch& patch, int order, Range& seen, double& magnitude) {
    points_.Clear();
    points_.Append(mesh_, region_.coordinates_, patch, order);
    const size_t first = result_.values.size();
    result_.values.resize(first + points_.size());
    formula_.Evaluate(points_.samples(0), std::span(result_.values).subspan(first));
    double sum = 0;
    magnitude = 0;
    for (int q = 0; q < points_.size(); ++q) {
      const double value = result_.values[first + q];
      seen.Include(value);
      sum += points_.weights[q] * value;
      magnitude += points_.weights[q] * std::abs(value);
    }
    return sum;
  }

  void AddPatch(Patch patch, const BoundingBox& bounds) {
    const Enclosure enclosure = EncloseOver(formula_, bounds);
    if (goal_.sparse && enclosure.low == 0 && enclosure.high == 0) return;
    const bool flat = enclosure.low == enclosure.high;
    patch.jumps = enclosure.jumps && enclosure.rough > 0;
    patch.lowest = enclosure.low;
    // A rule of high order gains nothing on a jump, or on a constant in a small patch.
    const int degree = region_.space_.degree(patch.piece);
    patch.order = SmoothOrder(patch.piece);
    if (patch.jumps || flat) {
      const bool plain =
          region_.coordinates_ == Coordinates::kCartesian && mesh_.pieces[patch.piece].curved < 0;
      patch.order = patch.depth >= 2 * mesh_.dimension ? 2 : degree / 2 + (plain ? 1 : 2);
    }
    Item item = {.patch = patch};
    Range seen;
    const size_t first = result_.values.size();
    const bool compares = !patch.jumps && !flat;
    const double lower = compares ? Integrate(patch, patch.order - 1, seen, item.magnitude) : 0;
    result_.values.resize(first);
    const double integral = Integrate(patch, patch.order, seen, item.magnitude);
    if (!std::isfinite(integral)) {  // Whoever integrates it will name the place.
      closed_.push_back({.patch = patch});
      return;
    }
    item.patch.values = static_cast<int64_t>(first);
    double measure = 0;
    for (const double weight : points_.weights) measure += weight;
    double unseen = std::max({0.0, enclosure.high - seen.high - 2 * seen.width(),
                              seen.low - enclosure.low - 2 * seen.width()});
    unseen = patch.jumps ? enclosure.rough : std::min(unseen, enclosure.rough);
    // Nothing is known near a singularity, but what the samples show.
    if (!(unseen < kUnbounded)) unseen = seen.width();
    const double misfit = compares ? tuning::kRuleMisfitShare * std::abs(integral - lower) : 0;
    item.doubt = measure * unseen + misfit;
    item.hidden = !patch.jumps && measure * unseen > misfit;
    Push(item);
  }

  // A cell is usually flat in the way that the data is, so its own proportions are kept. What has
  // not been found yet, and a jump, may have any shape.
  void Bisect(const Item& item) {
    const Piece& piece = mesh_.pieces[item.patch.piece];
    const auto position = [&](const Point& corner) { return mesh_.At(piece, WeightsOf(corner)); };
    const bool in_space = item.hidden || item.patch.jumps;
    std::array<Point, kMaxCorners> ends = item.patch.corners;
    for (int k = 0; in_space && k < piece.simplex.size; ++k) ends[k] = position(ends[k]);
    std::array<int, 2> edge = {0, 1};
    for (int a = 1; a < piece.simplex.size; ++a) {
      for (int b = 0; b < a; ++b) {
        if (SquaredDistance(ends[a], ends[b]) > SquaredDistance(ends[edge[0]], ends[edge[1]])) {
          edge = {a, b};
        }
      }
    }
    for (const int replaced : edge) {
      Patch half = item.patch;
      half.corners[replaced] = Midpoint(half.corners[edge[0]], half.corners[edge[1]]);
      half.values = -1;
      ++half.depth;
      Simplex shape = {piece.simplex.size};
      for (int k = 0; k < shape.size; ++k) shape.corners[k] = position(half.corners[k]);
      AddPatch(half, shape.Bounds());
    }
  }

  const Region& region_;
  const Mesh& mesh_;
  const Formula& formula_;
  const QuadratureGoal& goal_;
  Subdivision result_;
  std::vector<Item> open_;  // A heap.
  std::vector<Item> closed_;
  QuadraturePoints points_;
  int nodes_ = 0;  // In the heap.
  double tame_magnitude_ = 0;
  double smooth_ = 0;
  double jumps_ = 0;
  double squares_ = 0;
};

void Region::Prepare() {
  if (tree_ || pieces_.empty()) return;
  const Mesh& mesh = space_.mesh();
  std::vector<BoundingBox> boxes;
  boxes.reserve(pieces_.size());
  for (const int piece : pieces_) boxes.push_back(mesh.Bounds(mesh.pieces[piece]));
  tree_ = std::make_unique<BoxTree>(boxes);
  measures_.resize(2 * pieces_.size() - 1);
  ends_.resize(measures_.size());
  for (int node = static_cast<int>(ends_.size()) - 1; node >= 0; --node) {
    const auto& [bounds, item, second] = tree_->node(node);
    ends_[node] = second < 0 ? node + 1 : ends_[second];
    measures_[node] = second < 0 ? mesh.pieces[pieces_[item]].simplex.Measure(coordinates_)
                                 : measures_[node + 1] + measures_[second];
  }
}

Subdivision Region::Subdivide(const Workspace& workspace, const Formula& formula,
                              const QuadratureGoal& goal) const {
  if (formula.uses_space() && !pieces_.empty() &&
      space_.mesh().pieces[pieces_[0]].dimension() > 0) {
    return Search(*this, formula, goal).Run(workspace);
  }
  Subdivision whole;
  whole.patches.reserve(pieces_.size());
  for (const int piece : pieces_) {
    const bool plain =
        coordinates_ == Coordinates::kCartesian && space_.mesh().pieces[piece].curved < 0;
    whole.patches.push_back({.piece = piece, .order = space_.degree(piece) / 2 + (plain ? 1 : 3)});
  }
  return whole;
}

}  // namespace stave::marching
