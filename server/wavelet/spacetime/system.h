// The paper's system  S u = f  on a trial set, tested with the test space of its enlarged set,
// and preconditioned conjugate gradients for it. It lives until the workspace's next Reset.
//
// Every application of S is tested against the whole enlarged set. The residual there, which the
// estimator needs, then follows from the iteration's own recurrence, without a further solve.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "server/base/parallel.h"
#include "server/wavelet/spacetime/embedding.h"
#include "server/wavelet/spacetime/flow.h"
#include "server/wavelet/spacetime/forms.h"
#include "server/wavelet/spacetime/lower_set.h"
#include "server/wavelet/spacetime/preconditioner.h"
#include "server/wavelet/spacetime/test_space.h"
#include "server/wavelet/spacetime/trace.h"

namespace stave {

// One right-hand side, and the iteration on it.
struct Unknown {
  std::span<double> x;  // On the trial set; the first guess has the prescribed entries.
  const TestLoad* load = nullptr;
  std::span<const double> initial;  // At the vertices of the first test slice; empty for 0.
  // On the enlarged set. It starts as any further term of f; it then is the residual f - S x but
  // for the trace's part.
  std::span<double> flow_residual;

  // The least-squares functional: the square of the paper's second estimator.
  double squared_misfit = 0;
  // r' K_X r for the residual r on the trial set: the square of the paper's t.
  double squared_error = 0;
  double first_squared_error = 0;
  int iterations = 0;

  std::span<double> residual;
  std::span<double> direction;
  // The Lanczos matrix of K_X S.
  std::vector<double> lengths;
  std::vector<double> ratios;
};

// The least and the greatest eigenvalue of K_X S that an iteration has seen. There must be one.
std::array<double, 2> SpectrumSeen(const Unknown& unknown);

class System {
 public:
  struct Options {
    Cycles test_cycles;
    int trial_cycles = 1;
    bool loaded = true;  // Whether any unknown has a load.
  };

  // `test` must hold the test space of `enlarged`. All arguments must outlive the system.
  System(const LowerSet& trial, const LowerSet& enlarged, const TestSpace& test, const Forms& forms,
         CoarseSolvers& coarse, const Options& options);
  System(const System&) = delete;
  System& operator=(const System&) = delete;

  Workspace& workspace() const { return test_.workspace(); }
  const LowerSet& trial() const { return trial_; }
  const LowerSet& enlarged() const { return enlarged_; }
  const TestSpace& test() const { return test_; }
  const TightEmbedding& embedding() const { return *trial_embedding_; }
  const Preconditioner& preconditioner() const { return *preconditioner_; }
  Flow& flow() { return *flow_; }

  // Finds the first residuals.
  void Start(std::span<Unknown> unknowns);
  // One more iteration for each.
  void Iterate(std::span<Unknown* const> unknowns);
  // The whole residual on the enlarged set. Returns the squared error at time 0.
  double Residual(const Unknown& unknown, std::span<double> out) const;

  // Calls visit(k, at), in parallel, with each trial pair's index in the two sets.
  template <class Visit>
  void ForTrialPairs(const Visit& visit) const;

 private:
  void Precondition(std::span<Unknown* const> unknowns);
  void Advance(Unknown& unknown, std::span<const double> flow_image) const;

  const LowerSet& trial_;
  const LowerSet& enlarged_;
  const TestSpace& test_;
  std::optional<TightEmbedding> trial_embedding_;
  std::optional<Embedding> enlarged_embedding_;
  std::optional<Flow> flow_;
  std::optional<Preconditioner> preconditioner_;
  std::optional<Trace> trial_trace_;
  std::optional<Trace> enlarged_trace_;
  std::span<size_t> in_enlarged_;
};

template <class Visit>
void System::ForTrialPairs(const Visit& visit) const {
  ForChunks(workspace(), trial_.size(), [&](size_t begin, size_t end) {
    for (size_t k = begin; k < end; ++k) visit(k, in_enlarged_[k]);
  });
}

}  // namespace stave
