// The part of the paper's S that comes from the equation:  w -> B' K_Y (B w - g).
//
// With w and w' embedded in the test space, B w is A w + M w' on each slice, and K_Y is a
// multigrid there. So the operator is  embed' blockdiag([A M]' K [A M]) embed.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "server/wavelet/space/multigrid.h"
#include "server/wavelet/spacetime/blocks.h"
#include "server/wavelet/spacetime/embedding.h"
#include "server/wavelet/spacetime/forms.h"
#include "server/wavelet/spacetime/modulation.h"
#include "server/wavelet/spacetime/tight_embedding.h"

namespace stave {

// Adds a load, tested against one slice's wavelets and hierarchical hats, to an array of zeros.
using TestLoad = std::function<void(int slice, std::span<Lanes2>)>;

class Flow {
 public:
  struct Column {
    std::span<const double> w;  // On the trial set.
    const TestLoad* load = nullptr;
    std::span<double> out;  // On the enlarged set; the result is added to it. May be empty.
    double factor = 1;      // On that result.
    // Gets K_Y (B w - g) as nodal values, if it is not empty.
    std::span<Lanes2> representer;
    double squared_norm = 0;  // Gets that of B w - g, if `measured`.
    bool measured = false;
  };

  // Unless `loaded`, no column may have a load; slices that w cannot reach then cost nothing.
  Flow(const TightEmbedding& trial, const Embedding& enlarged, const Forms& forms,
       const CoarseSolver& coarse, Cycles cycles, bool loaded);
  Flow(const Flow&) = delete;
  Flow& operator=(const Flow&) = delete;

  // Only for a slice that w can reach, unless the flow is loaded.
  const Mesh& mesh(int slice) const { return blocks_.mesh(slice); }
  void Apply(std::span<Column> columns);

 private:
  // What one column needs on the test space.
  struct Buffers {
    TestJets embedded;  // On the trial set's own test space.
    TestJets jets;
    std::span<Lanes2> values;  // These two only if A varies.
    std::span<Lanes2> varying;
    std::vector<double> norms;  // By slice.
  };

  void ApplyTogether(std::span<Column> columns);
  void ApplyVarying(const Buffers& buffers) const;
  bool Needs(const Column& column, int slice) const;
  void Embed(const Column& column, Buffers& buffers) const;
  void SolveOne(const Multigrid& multigrid, Blocks::Lane lane, std::span<Column> columns);
  void SolveTwo(const Multigrid& multigrid, std::span<const Blocks::Lane> lanes,
                std::span<Column> columns);
  template <class V>
  void SolveBatch(const Multigrid& multigrid, std::span<const Blocks::Lane> lanes,
                  std::span<Column> columns, Jet<V>* jets);

  const TightEmbedding& trial_;
  const Embedding& enlarged_;
  const TestSpace& test_;
  const Rows& rows_;
  Cycles cycles_;
  Blocks blocks_;
  std::vector<Modulation> modulations_;
  std::vector<Buffers> buffers_;
};

}  // namespace stave
