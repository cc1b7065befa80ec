// Which pieces of a mesh each term and each probe has, and through which the flow of heat is kept
// account of.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "server/marching/space/mesh.h"
#include "server/problem/problem.h"

namespace stave::marching {

// A channel is a way by which power enters the body. After these two come the flow probes, and
// then groups of facets that cover the boundary once, for the energy balance.
inline constexpr int kGeneratedChannel = 0;
inline constexpr int kCarriedChannel = 1;

// That of a flow probe. With the number of probes, it is the first of the balance's.
int ChannelOfProbe(const Problem& problem, int probe);

// The cells or the facets that a probe looks at.
std::vector<int> PiecesOfProbe(const Mesh& mesh, const Probe& probe);

class Parts {
 public:
  Parts(const Problem& problem, const Mesh& mesh);

  // Of a contact: one side.
  const std::vector<int>& Of(const Term& term) const {
    return pieces_[static_cast<int>(term.part)][term.index];
  }
  // The facets on which u is prescribed.
  const std::vector<int>& held() const { return held_; }

  int channel_count() const { return channel_count_; }
  int first_balance_channel() const { return first_balance_channel_; }
  // The channels that a source or a flux on this piece counts in.
  std::span<const int> channels(int piece) const;

 private:
  void AddBalanceChannels(const Problem& problem, const Mesh& mesh);

  int cell_count_;
  std::array<std::vector<std::vector<int>>, 3> pieces_;
  std::vector<int> held_;
  int channel_count_ = 0;
  int first_balance_channel_ = 0;
  std::vector<absl::InlinedVector<int, 2>> facet_channels_;
};

// The unit normal of a facet, pointing out of its cell.
Point OutwardNormal(const Mesh& mesh, const Piece& facet);

}  // namespace stave::marching
