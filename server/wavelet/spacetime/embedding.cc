#include "server/wavelet/spacetime/embedding.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "server/base/parallel.h"

// Besides the coefficients of each slice's pair of wavelets, the sweeps carry `wholes`: the
// Legendre coefficients on its whole support. Only those of two levels are alive at a time.

namespace stave {
namespace {

using TestJet = Jet<Lanes2>;

// A jet fills one register: its value is the first half, and its rate the second.
void Add(Lanes4 more, TestJet* sum) { Store(Load4(sum) + more, sum); }

// A matrix that acts on both halves.
class Doubled {
 public:
  explicit Doubled(const Matrix2& m)
      : diagonal_{m.first[0], m.second[1], m.first[0], m.second[1]},
        across_{m.second[0], m.first[1], m.second[0], m.first[1]} {}
  Lanes4 operator*(Lanes4 v) const {
    return diagonal_ * v + across_ * __builtin_shufflevector(v, v, 1, 0, 3, 2);
  }

 private:
  Lanes4 diagonal_;
  Lanes4 across_;
};

void Clear(TestJet* begin, TestJet* end) { std::memset(begin, 0, (end - begin) * sizeof(TestJet)); }

}  // namespace

Embedding::Embedding(const LowerSet& trial, const TestSpace& test)
    : trial_(&trial),
      test_(&test),
      of_trial_(trial.slices().size()),
      of_test_(test.slices().size()),
      trial_pieces_(test.levels().size()) {
  for (int s = 0; s < static_cast<int>(trial.slices().size()); ++s) {
    const LowerSet::Slice& slice = trial.slices()[s];
    CutIntoPieces(s, slice.vertices.size(), trial_pieces_[slice.wavelet.level]);
    for (const Wavelet pair : Overlapped(slice.wavelet)) {
      const int number = static_cast<int>(links_.size());
      links_.push_back({s, test.Find(pair), Expand(slice.wavelet, pair), {}});
      of_trial_[s].push_back(number);
      of_test_[links_.back().test].push_back(number);
    }
  }
  for (size_t level = 1; level < test.levels().size(); ++level) {
    widest_level_ = std::max(widest_level_, test.levels()[level].size);
  }
  ParallelFor(test.workspace(), of_test_.size(), test.size(), [&](size_t s) {
    if (of_test_[s].empty()) return;
    const Locator locator(test.workspace(), test.numbering(), test.slices()[s].vertices);
    for (const int number : of_test_[s]) {
      const VertexSet& vertices = trial.slices()[links_[number].trial].vertices;
      links_[number].inclusion = {static_cast<int>(vertices.size()), locator.Positions(vertices)};
    }
  });
}

size_t Embedding::OffsetInLevel(const TestSpace::Slice& slice) const {
  return slice.offset - test_->levels()[slice.pair.level].offset;
}

void Embedding::Lift(const Piece& piece, const double* w, TestJet* pairs, const TestJet* finer,
                     TestJet* wholes) const {
  const TestSpace::Slice& slice = test_->slices()[piece.slice];
  const bool top = piece.slice == 0;
  TestJet* const pair = pairs + slice.offset;
  TestJet* const whole = wholes + OffsetInLevel(slice);
  Clear(pair + piece.begin, pair + piece.end);
  if (!Reaches(piece.slice)) return;
  if (!top) Clear(whole + piece.begin, whole + piece.end);
  for (const int number : of_test_[piece.slice]) {
    const Link& link = links_[number];
    const Lanes4 on_pair = Load4(&link.expansion.pair);
    const Lanes4 on_whole = Load4(&link.expansion.whole);
    const double* const from = w + trial_->slices()[link.trial].offset;
    link.inclusion.ForPositions(piece.begin, piece.end, [=](int k, int at) {
      const double coefficient = from[k];
      Add(coefficient * on_pair, pair + at);
      if (!top) Add(coefficient * on_whole, whole + at);
    });
  }
  for (const int number : slice.children) {
    if (number < 0 || !Reaches(number)) continue;
    const TestSpace::Slice& child = test_->slices()[number];
    const TwoScale relation = RelationToParent(child.pair);
    const Doubled to_pair(relation.to_pair);
    const Doubled to_whole(relation.to_whole);
    const TestJet* const from = finer + OffsetInLevel(child);
    child.in_parent.ForPositions(piece.begin, piece.end, [=](int k, int at) {
      const Lanes4 half = Load4(from + k);
      Add(to_pair * half, pair + at);
      if (!top) Add(to_whole * half, whole + at);
    });
  }
}

void Embedding::Apply(std::span<const double> w, TestJets out) const {
  const Scratch<TestJet> buffers(test_->workspace(), 2 * widest_level_);
  TestJet* wholes = buffers.data();
  TestJet* finer = buffers.data() + widest_level_;
  for (auto level = test_->levels().rbegin(); level != test_->levels().rend(); ++level) {
    ParallelFor(test_->workspace(), level->pieces.size(), level->size, [&](size_t k) {
      Vectorised([&] { Lift(level->pieces[k], w.data(), out.data(), finer, wholes); });
    });
    std::swap(wholes, finer);
  }
}

void Embedding::Lower(const Piece& piece, const TestJet* pairs, const TestJet* coarser,
                      TestJet* wholes) const {
  const TestSpace::Slice& slice = test_->slices()[piece.slice];
  const TestSpace::Slice& parent = test_->slices()[slice.parent];
  const TestJet* const parent_pair = pairs + parent.offset;
  const TestJet* const parent_whole = coarser + OffsetInLevel(parent);
  TestJet* const whole = wholes + OffsetInLevel(slice);
  if (slice.parent == 0) {
    slice.in_parent.ForRange(piece.begin, piece.end,
                             [=](int k, int at) { whole[k] = parent_pair[at]; });
    return;
  }
  const TwoScale relation = RelationToParent(slice.pair);
  const Doubled from_pair(relation.to_pair.Transposed());
  const Doubled from_whole(relation.to_whole.Transposed());
  slice.in_parent.ForRange(piece.begin, piece.end, [=](int k, int at) {
    Store(from_pair * Load4(parent_pair + at) + from_whole * Load4(parent_whole + at), whole + k);
  });
}

void Embedding::Test(const Piece& piece, double factor, const TestJet* pairs, const TestJet* wholes,
                     double* out) const {
  double* const to = out + trial_->slices()[piece.slice].offset;
  for (const int number : of_trial_[piece.slice]) {
    const Link& link = links_[number];
    const TestSpace::Slice& slice = test_->slices()[link.test];
    const Lanes4 on_pair = factor * Load4(&link.expansion.pair);
    const Lanes4 on_whole = factor * Load4(&link.expansion.whole);
    const TestJet* const pair = pairs + slice.offset;
    const TestJet* const whole = link.test == 0 ? pair : wholes + OffsetInLevel(slice);
    link.inclusion.ForRange(piece.begin, piece.end, [=](int k, int at) {
      to[k] += Sum(on_pair * Load4(pair + at) + on_whole * Load4(whole + at));
    });
  }
}

void Embedding::AddTransposed(double factor, TestJets in, std::span<double> out) const {
  Workspace& workspace = test_->workspace();
  const Scratch<TestJet> buffers(workspace, 2 * widest_level_);
  TestJet* wholes = buffers.data();
  TestJet* coarser = buffers.data() + widest_level_;
  for (size_t number = 0; number < test_->levels().size(); ++number) {
    const TestSpace::Level& level = test_->levels()[number];
    ParallelFor(workspace, number == 0 ? 0 : level.pieces.size(), level.size, [&](size_t k) {
      Vectorised([&] { Lower(level.pieces[k], in.data(), coarser, wholes); });
    });
    const std::vector<Piece>& pieces = trial_pieces_[number];
    ParallelFor(workspace, pieces.size(), level.size, [&](size_t k) {
      Vectorised([&] { Test(pieces[k], factor, in.data(), wholes, out.data()); });
    });
    std::swap(wholes, coarser);
  }
}

}  // namespace stave
