// The trial set, the sets that follow from it, and the vectors on it, as they grow.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "server/base/workspace.h"
#include "server/method/options.h"
#include "server/wavelet/estimate/checkpoint.h"
#include "server/wavelet/space/numbering.h"
#include "server/wavelet/spacetime/lower_set.h"
#include "server/wavelet/spacetime/test_space.h"
#include "server/wavelet/terms/data_indicators.h"

namespace stave::wavelet {

// Adds the trial pairs that resolve an indicator, and has the hierarchy make its vertex. Returns
// false if they are too fine to be told from rounding.
bool AddTrialPairs(Hierarchy& hierarchy, const DataIndicator& indicator, PairsById& pairs);
bool CanRefine(const Hierarchy& hierarchy, Wavelet wavelet, int id);

class Spaces {
 public:
  Spaces(Workspace& workspace, Hierarchy& hierarchy, size_t vector_count, int test_depth);

  // Called with the result of each Numbering::Update.
  void OnRenumber(std::function<void(std::span<const int>)> listener) {
    listener_ = std::move(listener);
  }

  const Numbering& numbering() const { return numbering_; }
  const LowerSet& trial() const { return trial_; }
  const LowerSet& enlarged() const { return enlarged_; }
  std::vector<std::vector<double>>& vectors() { return vectors_; }
  const std::vector<std::vector<double>>& vectors() const { return vectors_; }
  int64_t bytes() const;

  // Grows the trial set to the smallest lower set with these pairs too. New coefficients are 0.
  void Refine(const PairsById& marks);
  // To the next sparse or full grid.
  void RefineUniformly(Refinement refinement);
  // The enlarged set's test space, made richer by the options and by `RequireInTestSpace`.
  TestSpace MakeTestSpace() const;
  void RequireInTestSpace(const PairsById& pairs);

  PairsById TrialById() const;
  // Takes over a saved trial set and its vectors.
  absl::Status Restore(const Checkpoint& checkpoint);

 private:
  Pairs ByRank(const PairsById& pairs);
  void Renumber(Pairs& also);
  void Grow(Pairs wanted);
  // Has the hierarchy grow below new pairs.
  void Prepare(Pairs& added);

  Workspace& workspace_;
  Hierarchy& hierarchy_;
  Numbering numbering_;
  LowerSet trial_;
  LowerSet enlarged_;
  std::vector<LowerSet> deeper_;  // The enlarged set, refined in space again and again.
  LowerSet required_;
  std::vector<std::vector<double>> vectors_;
  std::function<void(std::span<const int>)> listener_;
};

}  // namespace stave::wavelet
