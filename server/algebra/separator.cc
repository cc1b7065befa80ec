#include "server/algebra/separator.h"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

namespace stave::algebra {
namespace {

// The band reaches this many edges from the cut, and takes at most this share of either side.
// A wider one costs more to search, and lets the sides become more unequal.
constexpr int kBandLayers = 3;
constexpr double kBandShare = 0.35;

// The nodes that `start` is connected to, by ascending distance, added to `order`.
void Spread(const Graph& graph, int start, std::vector<uint8_t>& reached, std::vector<int>& order) {
  size_t next = order.size();
  order.push_back(start);
  reached[start] = 1;
  for (; next < order.size(); ++next) {
    for (const int other : graph[order[next]]) {
      if (reached[other] == 0) order.push_back(other);
      reached[other] = 1;
    }
  }
}

struct Cut {
  double badness = std::numeric_limits<double>::infinity();
  std::vector<Side> sides;
};

double Badness(double first, double second, double separator) {
  if (first == 0 || second == 0) return std::numeric_limits<double>::max();
  return separator / (first * second);
}

// Cuts `order` in two. The nodes before the cut that have a neighbour after it are the separator.
void Sweep(const Graph& graph, std::span<const int> order, Cut& best) {
  const int size = graph.size();
  std::vector<int> rank(size);
  std::vector<int> reach(size);
  std::vector<int> change(size + 1);
  for (int k = 0; k < size; ++k) rank[order[k]] = k;
  for (int node = 0; node < size; ++node) {
    int last = rank[node];
    for (const int other : graph[node]) last = std::max(last, rank[other]);
    reach[node] = last;
    ++change[rank[node] + 1];
    --change[last + 1];
  }
  int place = 0;
  for (int k = 1, separator = 0; k < size; ++k) {
    separator += change[k];
    // Lopsided cuts would make the dissection deep.
    if (8 * int64_t{std::min(k, size - k)} < size) continue;
    const double badness = Badness(k - separator, size - k, separator);
    if (badness < best.badness) {
      best.badness = badness;
      place = k;
    }
  }
  if (place == 0) return;
  best.sides.resize(size);
  for (int node = 0; node < size; ++node) {
    best.sides[node] = rank[node] >= place    ? Side::kSecond
                       : reach[node] >= place ? Side::kSeparator
                                              : Side::kFirst;
  }
}

// Disjoint paths across a band, from the first side to the second. Node v of the band has an
// entrance, state 2 v, and an exit, state 2 v + 1, and one path at most may pass between them.
class Band {
 public:
  Band(const Graph& graph, std::span<const Side> sides) {
    std::vector<int> local(graph.size(), -1);
    std::array<double, 3> room = {};
    const auto enter = [&](int node) {
      local[node] = static_cast<int>(nodes_.size());
      nodes_.push_back(node);
    };
    for (int node = 0; node < graph.size(); ++node) {
      room[static_cast<int>(sides[node])] += kBandShare;
      if (sides[node] == Side::kSeparator) enter(node);
    }
    size_t next = 0;
    for (int layer = 0; layer < kBandLayers; ++layer) {
      for (const size_t end = nodes_.size(); next < end; ++next) {
        for (const int other : graph[nodes_[next]]) {
          if (local[other] < 0 && --room[static_cast<int>(sides[other])] >= 0) enter(other);
        }
      }
    }
    is_last_.resize(nodes_.size());
    for (int v = 0; v < std::ssize(nodes_); ++v) {
      bool is_first = false;
      for (const int other : graph[nodes_[v]]) {
        if (local[other] >= 0) {
          graph_.neighbours.push_back(local[other]);
        } else if (sides[other] == Side::kFirst) {
          is_first = true;
        } else {
          is_last_[v] = 1;
        }
      }
      graph_.Close();
      if (is_first) firsts_.push_back(v);
    }
    before_.assign(nodes_.size(), kNone);
    parent_.resize(2 * nodes_.size());
    root_.resize(2 * nodes_.size());
  }

  // Moves the separator to the narrowest place.
  void Narrow(std::span<Side> sides) {
    while (AddPaths()) {
    }
    for (size_t v = 0; v < nodes_.size(); ++v) {
      sides[nodes_[v]] = parent_[2 * v + 1] != kNone ? Side::kFirst
                         : parent_[2 * v] != kNone   ? Side::kSeparator
                                                     : Side::kSecond;
    }
  }

 private:
  static constexpr int kNone = -1;
  static constexpr int kOutside = -2;

  // Grows disjoint trees from the first side, and takes a path from each that gets across.
  bool AddPaths() {
    std::ranges::fill(parent_, kNone);
    std::vector<uint8_t> done(nodes_.size());
    queue_.clear();
    const auto visit = [&](int state, int parent, int root) {
      if (parent_[state] != kNone) return;
      parent_[state] = parent;
      root_[state] = root;
      queue_.push_back(state);
    };
    for (const int v : firsts_) visit(2 * v, kOutside, v);
    bool found = false;
    for (size_t next = 0; next < queue_.size(); ++next) {
      const int state = queue_[next];
      const int v = state / 2;
      const int root = root_[state];
      if (done[root] != 0) continue;
      if (state % 2 == 0) {
        if (before_[v] != kOutside) {
          visit(2 * (before_[v] == kNone ? v : before_[v]) + 1, state, root);
        }
      } else if (is_last_[v] != 0) {
        Reroute(state);
        done[root] = 1;
        found = true;
      } else {
        for (const int other : graph_[v]) visit(2 * other, state, root);
        if (before_[v] != kNone) visit(2 * v, state, root);
      }
    }
    return found;
  }

  void Reroute(int state) {
    for (; state != kOutside; state = parent_[state]) {
      if (state % 2 != 0) continue;
      const int parent = parent_[state];
      before_[state / 2] = parent == kOutside ? kOutside : parent == state + 1 ? kNone : parent / 2;
    }
  }

  std::vector<int> nodes_;
  Graph graph_;
  std::vector<int> firsts_;       // The nodes that touch the first side outside the band.
  std::vector<uint8_t> is_last_;  // Whether a node touches the second side there.
  std::vector<int> before_;       // The node before this one on its path.
  std::vector<int> parent_;
  std::vector<int> root_;
  std::vector<int> queue_;
};

}  // namespace

std::vector<Side> Separate(const Graph& graph, std::span<const Point> positions) {
  const int size = graph.size();
  std::vector<uint8_t> reached(size);
  std::vector<int> order;
  order.reserve(size);
  Spread(graph, 0, reached, order);
  if (std::ssize(order) < size) {
    // Whole components go to the side that has less.
    std::vector<Side> sides(size, Side::kFirst);
    for (int node = 0, lead = static_cast<int>(order.size()); node < size; ++node) {
      if (reached[node] != 0) continue;
      order.clear();
      Spread(graph, node, reached, order);
      for (const int member : order) sides[member] = lead > 0 ? Side::kSecond : Side::kFirst;
      lead += static_cast<int>(lead > 0 ? -std::ssize(order) : std::ssize(order));
    }
    return sides;
  }

  Cut best;
  const int far = order.back();
  order.clear();
  std::ranges::fill(reached, 0);
  Spread(graph, far, reached, order);
  Sweep(graph, order, best);
  std::vector<std::pair<double, int>> keys(size);
  for (int axis = 0; axis < kMaxDimension; ++axis) {
    for (int node = 0; node < size; ++node) keys[node] = {positions[node][axis], node};
    if (std::ranges::all_of(keys, [&](auto key) { return key.first == keys[0].first; })) continue;
    std::ranges::sort(keys);
    for (int k = 0; k < size; ++k) order[k] = keys[k].second;
    Sweep(graph, order, best);
  }

  std::vector<Side> narrowed = best.sides;
  Band(graph, best.sides).Narrow(narrowed);
  const auto count = [&](Side side) { return std::ranges::count(narrowed, side); };
  const double badness =
      Badness(count(Side::kFirst), count(Side::kSecond), count(Side::kSeparator));
  return badness < best.badness ? narrowed : best.sides;
}

}  // namespace stave::algebra
