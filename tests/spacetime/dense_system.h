// The paper's least-squares problem, written out: B as the sum of products of an integral in time
// and a dense matrix in space, the test space by its definition, and K_Y as the exact inverse.
#pragma once

#include <map>
#include <set>
#include <vector>

#include "tests/space/dense.h"
#include "tests/spacetime/setting.h"
#include "tests/time/definitions.h"

namespace stave {

// Each test pair with the vertices of the trial wavelets of its level that overlap it.
inline Pairs TestSetOf(const LowerSet& set) {
  Pairs pairs;
  for (const LowerSet::Slice& slice : set.slices()) {
    const int level = slice.wavelet.level;
    for (Wavelet pair = {level, 0}; pair.index < 1 << std::max(level - 1, 0); ++pair.index) {
      if (Integral(Sigma(slice.wavelet), Sigma(slice.wavelet), Legendre(pair, 0)) == 0) continue;
      std::set<int> both(pairs[pair].begin(), pairs[pair].end());
      both.insert(slice.vertices.begin(), slice.vertices.end());
      pairs[pair].assign(both.begin(), both.end());
    }
  }
  return pairs;
}

// A vector on a lower set, as a column for each of `all` its wavelets and a row for each rank.
inline Dense Unfolded(const Setting& setting, const LowerSet& set, std::span<const double> vector) {
  const std::vector<LowerSet::Slice>& all = setting.enlarged.slices();
  Dense table = Dense::Zero(setting.numbering.size(), std::ssize(all));
  for (const LowerSet::Slice& slice : set.slices()) {
    const ptrdiff_t column = setting.enlarged.Find(slice.wavelet) - all.data();
    for (size_t k = 0; k < slice.vertices.size(); ++k) {
      table(slice.vertices[k], column) = vector[slice.offset + k];
    }
  }
  return table;
}

inline Dense Folded(const Setting& setting, const LowerSet& set, const Dense& table) {
  Dense vector(set.size(), 1);
  for (const LowerSet::Slice& slice : set.slices()) {
    const ptrdiff_t column =
        setting.enlarged.Find(slice.wavelet) - setting.enlarged.slices().data();
    for (int k = 0; k < std::ssize(slice.vertices); ++k) {
      vector(slice.offset + k, 0) = table(slice.vertices[k], column);
    }
  }
  return vector;
}

class DenseSystem {
 public:
  // factor(t) times a form, in A.
  struct Term {
    OfTime factor;
    Dense form;
  };
  // Against hierarchical hats: a column for each wavelet of a pair.
  using Loads = std::map<Wavelet, Dense>;
  struct Result {
    Dense residual;  // f - S w, unfolded.
    double squared_misfit = 0;
  };

  DenseSystem(const Setting& setting, const Dense& mass, const std::vector<Term>& terms,
              const Dense& norm)
      : forms_{mass}, at_start_(setting.enlarged.slices().size(), 1) {
    const std::vector<LowerSet::Slice>& slices = setting.enlarged.slices();
    for (const Term& term : terms) forms_.push_back(term.form);
    for (const auto& [pair, vertices] : TestSetOf(setting.enlarged)) {
      Block block = {pair, vertices, InverseOn(setting, norm, vertices),
                     std::vector<Dense>(forms_.size(), Dense(slices.size(), 2))};
      for (int s = 0; s < std::ssize(slices); ++s) {
        const Wavelet wavelet = slices[s].wavelet;
        at_start_(s, 0) = Sigma(wavelet)(0);
        for (const int lane : {0, 1}) {
          const OfTime psi = Psi(pair, lane);
          block.in_time[0](s, lane) = Integral(SigmaRate(wavelet), psi);
          for (size_t k = 0; k < terms.size(); ++k) {
            block.in_time[k + 1](s, lane) = Integral(terms[k].factor, Sigma(wavelet), psi);
          }
        }
      }
      blocks_.push_back(std::move(block));
    }
  }

  // `w` is unfolded, and `initial` has surpluses.
  Result At(const Dense& w, const Loads& loads, const Dense& initial) const {
    const Dense gap = initial - w * at_start_;
    const Dense tested = forms_[0] * gap;
    Result result = {tested * at_start_.transpose(), gap.cwiseProduct(tested).sum()};
    for (const Block& block : blocks_) {
      Dense misfit = Dense::Zero(w.rows(), 2);
      for (size_t k = 0; k < forms_.size(); ++k) misfit -= forms_[k] * Dense(w * block.in_time[k]);
      if (!loads.empty()) misfit(block.vertices, Eigen::all) += loads.at(block.pair);
      Dense representer = Dense::Zero(w.rows(), 2);
      representer(block.vertices, Eigen::all) =
          Dense(block.inverse * Dense(misfit(block.vertices, Eigen::all)));
      result.squared_misfit += representer.cwiseProduct(misfit).sum();
      for (size_t k = 0; k < forms_.size(); ++k) {
        result.residual += Dense(forms_[k] * representer) * block.in_time[k].transpose();
      }
    }
    return result;
  }

 private:
  struct Block {
    Wavelet pair;
    VertexSet vertices;
    Dense inverse;
    std::vector<Dense> in_time;  // For each form: trial wavelets by test wavelets.
  };

  std::vector<Dense> forms_;  // The mass first.
  Dense at_start_;
  std::vector<Block> blocks_;
};

}  // namespace stave
