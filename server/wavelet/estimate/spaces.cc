#include "server/wavelet/estimate/spaces.h"

#include <algorithm>
#include <cassert>
#include <utility>

#include "server/base/parallel.h"

namespace stave::wavelet {
namespace {

// About what the hierarchy and the data hold for each vertex of a mesh that is then halved.
int64_t BytesBelowVertex(int dimension) { return std::array{0, 300, 800, 4000}[dimension]; }

}  // namespace

bool CanRefine(const Hierarchy& hierarchy, Wavelet wavelet, int id) {
  if (wavelet.level > kMaxTimeLevel) return false;
  if (id < hierarchy.root_vertices()) return true;
  const Cell& cell = hierarchy.split(hierarchy.first_split(id)).cell;
  const TaggedSimplex simplex = hierarchy.simplex(cell);
  const double root = Diameter(hierarchy.simplex(hierarchy.cell(cell.root)));
  return !TooSmallToBisect(simplex) && Diameter(simplex) > 0x1p-40 * root;
}

bool AddTrialPairs(Hierarchy& hierarchy, const DataIndicator& indicator, PairsById& pairs) {
  if (indicator.pair.level > kMaxTimeLevel) return false;
  const int id = indicator.vertex >= 0 ? indicator.vertex : MidpointAt(hierarchy, indicator.path);
  if (!CanRefine(hierarchy, indicator.pair, id)) return false;
  for (const Wavelet wavelet : TrialWaveletsOf(indicator.pair)) pairs[wavelet].push_back(id);
  return true;
}

Spaces::Spaces(Workspace& workspace, Hierarchy& hierarchy, size_t vector_count, int test_depth)
    : workspace_(workspace),
      hierarchy_(hierarchy),
      numbering_(hierarchy),
      deeper_(test_depth),
      vectors_(vector_count) {}

int64_t Spaces::bytes() const {
  size_t entries = trial_.size() + enlarged_.size() + required_.size();
  for (const LowerSet& set : deeper_) entries += set.size();
  // The test space's own vertex lists, and the vectors while they are carried over.
  const size_t bytes = (entries + 2 * enlarged_.size()) * sizeof(int) +
                       2 * vectors_.size() * trial_.size() * sizeof(double);
  constexpr size_t kBytesPerSlice = 2000;
  return hierarchy_.bytes() + numbering_.bytes() +
         static_cast<int64_t>(bytes + kBytesPerSlice * enlarged_.slices().size());
}

void Spaces::Renumber(Pairs& also) {
  const std::span<const int> moved = numbering_.Update(workspace_);
  if (moved.empty()) return;
  for (LowerSet* set : {&trial_, &enlarged_, &required_}) set->Renumber(workspace_, moved);
  for (LowerSet& set : deeper_) set.Renumber(workspace_, moved);
  for (auto& [wavelet, ranks] : also) stave::Renumber(workspace_, moved, ranks);
  if (listener_) listener_(moved);
}

Pairs Spaces::ByRank(const PairsById& pairs) {
  Pairs ranks;
  Renumber(ranks);
  ranks = pairs;
  for (auto& [wavelet, vertices] : ranks) {
    for (int& vertex : vertices) vertex = numbering_.rank(vertex);
  }
  return ranks;
}

// A vertex that is new to any slice, and to the hierarchy's enlargement, is new on level 0.
void Spaces::Prepare(Pairs& added) {
  for (const Wavelet top : TrialWaveletsOf({})) {
    const auto at = added.find(top);
    if (at == added.end()) continue;
    const int64_t expected = std::ssize(at->second) * BytesBelowVertex(hierarchy_.dimension());
    const int64_t before = hierarchy_.bytes();
    workspace_.AddOutsideBytes(expected);
    GrowBelow(workspace_, hierarchy_, numbering_, at->second);
    workspace_.AddOutsideBytes(hierarchy_.bytes() - before - expected);
  }
  Renumber(added);
}

void Spaces::Grow(Pairs wanted) {
  Pairs added = trial_.Missing(workspace_, numbering_, std::move(wanted));
  size_t count = 0;
  for (const auto& [wavelet, vertices] : added) count += vertices.size();
  const size_t descendants = size_t{8} << (2 * hierarchy_.dimension() + 2 * deeper_.size());
  workspace_.AddOutsideBytes(
      static_cast<int64_t>(count * (descendants + 2 * sizeof(double) * vectors_.size())));
  trial_.Add(workspace_, added, vectors_);
  Prepare(added);
  added = enlarged_.Missing(workspace_, numbering_, Enlargement(workspace_, numbering_, added));
  enlarged_.Add(workspace_, added);
  assert(enlarged_.size() >= trial_.size());
  for (LowerSet& set : deeper_) {
    Prepare(added);
    added = set.Missing(workspace_, numbering_, Deepening(workspace_, numbering_, added));
    set.Add(workspace_, added);
  }
}

void Spaces::Refine(const PairsById& marks) { Grow(ByRank(marks)); }

// A sparse grid's enlargement is the next sparse grid.
void Spaces::RefineUniformly(Refinement refinement) {
  Pairs wanted;
  Renumber(wanted);
  const VertexSet& finest = enlarged_.slices().front().vertices;
  if (refinement == Refinement::kFull) {
    workspace_.AddOutsideBytes(std::ssize(finest) * std::ssize(enlarged_.slices()) * 3 *
                               int64_t{sizeof(int)});
  }
  for (const LowerSet::Slice& slice : enlarged_.slices()) {
    wanted[slice.wavelet] = refinement == Refinement::kFull ? finest : slice.vertices;
  }
  Grow(std::move(wanted));
}

void Spaces::RequireInTestSpace(const PairsById& pairs) {
  Pairs ranks = ByRank(pairs);
  required_ = {};
  required_.Add(workspace_, required_.Missing(workspace_, numbering_, std::move(ranks)));
}

TestSpace Spaces::MakeTestSpace() const {
  return {workspace_, numbering_, deeper_.empty() ? enlarged_ : deeper_.back(), required_};
}

PairsById Spaces::TrialById() const {
  PairsById pairs = trial_.ToPairs();
  for (auto& [wavelet, vertices] : pairs) {
    for (int& vertex : vertices) vertex = numbering_.id(vertex);
  }
  return pairs;
}

absl::Status Spaces::Restore(const Checkpoint& checkpoint) {
  if (checkpoint.vectors.size() != vectors_.size())
    return Damaged("it has another number of probes");
  Refine(checkpoint.trial);
  const bool same_size = trial_.size() == checkpoint.vectors[0].size();
  if (!same_size ||
      (trial_.size() > 0 && (trial_.Find({0, 0}) == nullptr || trial_.Find({0, 1}) == nullptr))) {
    return Damaged("its set is not a lower set");
  }
  size_t from = 0;
  for (const auto& [wavelet, ids] : checkpoint.trial) {
    const LowerSet::Slice* slice = trial_.Find(wavelet);
    for (const int id : ids) {
      const size_t to = slice->offset + Find(slice->vertices, numbering_.rank(id));
      for (size_t v = 0; v < vectors_.size(); ++v) vectors_[v][to] = checkpoint.vectors[v][from];
      ++from;
    }
  }
  return absl::OkStatus();
}

}  // namespace stave::wavelet
