#include "server/wavelet/terms/load_vector.h"

#include <algorithm>
#include <cassert>
#include <map>

#include "server/base/parallel.h"

namespace stave::wavelet {
namespace {

constexpr int kSplitsPerBatch = 32;
constexpr int kSplitsPerTask = 1024;
constexpr int kSplitsPerRound = 32 * kSplitsPerTask;

// The patches of one quadrature that wait to be integrated together.
struct Waiting {
  struct Owner {
    int split;
    int half;  // -1 for the cell that was split.
  };
  std::vector<Owner> owners;
  std::vector<int> cells;
  std::vector<Patch> patches;
};

}  // namespace

void LoadVector::Add(const Workspace& workspace, const Formula& formula,
                     std::span<const Site> sites, const std::string& name, int effort) {
  assert(nodal_.size() == 0);
  if (formula.is_zero() || sites.empty()) return;
  on_cells_.resize(domain_->hierarchy().root_cell_count(), -1);
  for (const Site site : sites) {
    (site.side < 0 ? on_cells_[site.cell]
                   : on_sides_[int64_t{kMaxCorners} * site.cell + site.side]) =
        static_cast<int>(quadratures_.size());
  }
  quadratures_.emplace_back(workspace, *domain_, formula, sites, name, effort);
}

int64_t LoadVector::bytes() const {
  auto sum = static_cast<int64_t>(nodal_.size() * sizeof(double));
  for (const AdaptiveQuadrature& quadrature : quadratures_) sum += quadrature.bytes();
  return sum;
}

void LoadVector::StartFromRoots() {
  const Hierarchy& hierarchy = domain_->hierarchy();
  nodal_.resize(hierarchy.root_vertices(), 0);
  for (int cell = 0; cell < hierarchy.root_cell_count(); ++cell) {
    for (int side = -1; side <= hierarchy.dimension(); ++side) {
      const int quadrature = QuadratureOn(cell, side);
      if (quadrature < 0) continue;
      const Barycentric sums =
          RowSums(quadratures_[quadrature].Moments(cell, domain_->PatchAt({cell, side})));
      for (int k = 0; k <= hierarchy.dimension(); ++k)
        nodal_[hierarchy.root_cells()[cell][k]] += sums[k];
    }
  }
}

int LoadVector::QuadratureOn(int root, int side) const {
  if (side < 0) return on_cells_[root];
  const auto at = on_sides_.find(int64_t{kMaxCorners} * root + side);
  return at == on_sides_.end() ? -1 : at->second;
}

// Most splits are far below the quadrature's nodes, where one rule gives the change.
bool LoadVector::IsPlain(const Hierarchy::Split& split) const {
  const int quadrature = on_cells_[split.cell.root];
  return quadrature >= 0 && !quadratures_[quadrature].Has(split.number);
}

void LoadVector::FindPlainChanges(int first_split, std::span<Change> changes) const {
  struct Job {
    const SplitRule* rule;
    double volume;
    Change* change;
  };
  const Hierarchy& hierarchy = domain_->hierarchy();
  std::vector<Job> jobs;
  PointBatch batch;
  const AdaptiveQuadrature* quadrature = nullptr;
  const auto flush = [&] {
    if (jobs.empty()) return;
    const double* densities = quadrature->Densities(batch).data();
    Vectorised([&] {
      for (const Job& job : jobs) {
        *job.change = job.rule->Apply(job.volume, densities);
        densities += job.rule->size();
      }
    });
    jobs.clear();
    batch.Clear();
  };
  for (int k = 0; k < std::ssize(changes); ++k) {
    const Hierarchy::Split& split = hierarchy.split(first_split + k);
    // The corners lie all over the hierarchy's memory.
    const int ahead = std::min(first_split + k + 8, hierarchy.split_count() - 1);
    for (const int corner : hierarchy.split(ahead).cell.corners) {
      __builtin_prefetch(&hierarchy.position(std::max(corner, 0)));
    }
    if (!IsPlain(split)) continue;
    const AdaptiveQuadrature* const own = &quadratures_[on_cells_[split.cell.root]];
    if (own != quadrature || jobs.size() == kSplitsPerBatch) flush();
    quadrature = own;
    const SplitRule& rule = SplitRule::For(split.cell);
    const TaggedSimplex simplex = hierarchy.simplex(split.cell);
    if (quadrature->constant() && !domain_->weighted()) {
      changes[k] = rule.OfConstant(quadrature->low() * Volume(simplex));
    } else {
      jobs.push_back({&rule, Volume(simplex), &changes[k]});
      rule.AddPoints(simplex, batch);
    }
  }
  flush();
}

// On cells with adaptive quadrature, and on sides.
void LoadVector::AddOtherChanges(int first_split, std::span<Change> changes) const {
  const Hierarchy& hierarchy = domain_->hierarchy();
  std::map<int, Waiting> waiting;
  PointBatch batch;
  std::vector<Barycentric> moments;
  const auto flush = [&](int quadrature, Waiting& list) {
    moments.resize(list.patches.size());
    quadratures_[quadrature].FirstMoments(list.cells, list.patches, moments, batch);
    for (size_t p = 0; p < moments.size(); ++p) {
      const auto [split, half] = list.owners[p];
      const Cell& cell = hierarchy.split(first_split + split).cell;
      for (int k = 0; k <= cell.dimension; ++k) {
        const int corner =
            half < 0 ? k : (k == cell.tag ? kMaxCorners : cell.ParentCorner(half, k));
        changes[split][corner] += half < 0 ? -moments[p][k] : moments[p][k];
      }
    }
    list.owners.clear();
    list.cells.clear();
    list.patches.clear();
  };
  for (int k = 0; k < static_cast<int>(changes.size()); ++k) {
    const Hierarchy::Split& split = hierarchy.split(first_split + k);
    for (int corner = IsPlain(split) ? 0 : -1;
         corner <= (on_sides_.empty() ? -1 : split.cell.dimension); ++corner) {
      const int side = corner < 0 ? -1 : split.cell.RootSide(corner);
      const int quadrature = corner >= 0 && side < 0 ? -1 : QuadratureOn(split.cell.root, side);
      if (quadrature < 0) continue;
      Waiting& list = waiting[quadrature];
      const TaggedSimplex whole = hierarchy.simplex(split.cell);
      for (int half = -1; half < 2; ++half) {
        const Patch patch = {half < 0 ? whole : Half(whole, half), side};
        if (side >= 0 && patch.opposite() < 0) continue;
        list.owners.push_back({k, half});
        list.cells.push_back(half < 0 ? split.number : hierarchy.half_of(first_split + k, half));
        list.patches.push_back(patch);
      }
      // Sides go at once, so that the order of a split's sums does not depend on the batches.
      if (!on_sides_.empty() || list.patches.size() >= size_t{3} * kSplitsPerBatch)
        flush(quadrature, list);
    }
  }
  for (auto& [quadrature, list] : waiting) flush(quadrature, list);
}

std::span<const double> LoadVector::Update(Workspace& workspace, const Numbering& numbering) {
  const Hierarchy& hierarchy = domain_->hierarchy();
  for (AdaptiveQuadrature& quadrature : quadratures_) quadrature.Follow(workspace);
  assert(!empty());
  if (nodal_.size() == 0) StartFromRoots();
  nodal_.resize(hierarchy.vertex_count(), 0);
  while (splits_done_ < hierarchy.split_count()) {
    const int count = std::min(kSplitsPerRound, hierarchy.split_count() - splits_done_);
    const Scratch<Change> changes(workspace, count);
    ParallelFor(workspace, (count + kSplitsPerTask - 1) / kSplitsPerTask, size_t{16} * count,
                [&](size_t task) {
                  const int first = static_cast<int>(task) * kSplitsPerTask;
                  const std::span<Change> part =
                      changes.span().subspan(first, std::min(kSplitsPerTask, count - first));
                  std::ranges::fill(part, Change{});
                  FindPlainChanges(splits_done_ + first, part);
                  AddOtherChanges(splits_done_ + first, part);
                });
    for (const Change& change : changes.span()) {
      const Hierarchy::Split& split = hierarchy.split(splits_done_++);
      for (int k = 0; k <= split.cell.dimension; ++k) nodal_[split.cell.corners[k]] += change[k];
      nodal_[split.vertex] += change[kMaxCorners];
    }
  }

  const std::span<double> by_rank = workspace.Allocate<double>(numbering.size());
  ForChunks(workspace, by_rank.size(), [&](size_t begin, size_t end) {
    for (size_t rank = begin; rank < end; ++rank)
      by_rank[rank] = nodal_[numbering.id(static_cast<int>(rank))];
  });
  for (int rank = numbering.size() - 1; rank >= numbering.roots(); --rank) {
    by_rank[numbering.star(rank)[0]] += by_rank[rank] / 2;
    by_rank[numbering.star(rank)[1]] += by_rank[rank] / 2;
  }
  return by_rank;
}

}  // namespace stave::wavelet
