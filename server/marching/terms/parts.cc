#include "server/marching/terms/parts.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "server/marching/space/root_mesh.h"
#include "server/mesh/point_arithmetic.h"

namespace stave::marching {

int ChannelOfProbe(const Problem& problem, int probe) {
  const auto earlier = std::ranges::count(std::span(problem.probes).first(probe),
                                          Probe::Quantity::kFlow, &Probe::quantity);
  return kCarriedChannel + 1 + static_cast<int>(earlier);
}

std::vector<int> PiecesOfProbe(const Mesh& mesh, const Probe& probe) {
  const bool on_cells = probe.facets.empty();
  std::vector<int> sides;
  sides.reserve(probe.facets.size());
  for (const auto& [cell, opposite] : probe.facets) sides.push_back(SideKey(cell, opposite));
  std::ranges::sort(sides);
  std::vector<int> pieces;
  const int end = on_cells ? mesh.cell_count : mesh.piece_count();
  for (int piece = on_cells ? 0 : mesh.cell_count; piece < end; ++piece) {
    if (std::ranges::binary_search(on_cells ? probe.cells : sides, mesh.pieces[piece].origin)) {
      pieces.push_back(piece);
    }
  }
  return pieces;
}

Parts::Parts(const Problem& problem, const Mesh& mesh)
    : cell_count_(mesh.cell_count), facet_channels_(mesh.piece_count() - mesh.cell_count) {
  auto& [materials, conditions, contacts] = pieces_;
  materials.resize(problem.materials.size());
  conditions.resize(problem.conditions.size());
  contacts.resize(problem.contacts.size());
  for (int number = 0; number < mesh.piece_count(); ++number) {
    const Piece& piece = mesh.pieces[number];
    if (piece.partner >= 0) contacts[piece.contact].push_back(number);
    if (piece.part < 0) continue;
    (number < cell_count_ ? materials : conditions)[piece.part].push_back(number);
    if (number >= cell_count_ && problem.conditions[piece.part].value) held_.push_back(number);
  }
  channel_count_ = ChannelOfProbe(problem, 0);
  for (const Probe& probe : problem.probes) {
    if (probe.quantity != Probe::Quantity::kFlow) continue;
    for (const int piece : PiecesOfProbe(mesh, probe)) {
      facet_channels_[piece - cell_count_].push_back(channel_count_);
    }
    ++channel_count_;
  }
  first_balance_channel_ = channel_count_;
  AddBalanceChannels(problem, mesh);
}

// Heat may enter and leave under one condition, so its facets are grouped by the way they face.
void Parts::AddBalanceChannels(const Problem& problem, const Mesh& mesh) {
  constexpr int kMostGroups = 16;
  std::map<std::pair<int, int>, int> groups;
  for (int number = cell_count_; number < mesh.piece_count(); ++number) {
    const Piece& facet = mesh.pieces[number];
    if (facet.part < 0) continue;
    int facing = 0;
    if (problem.conditions.size() <= kMostGroups) {
      const Point normal = OutwardNormal(mesh, facet);
      const auto axis = std::ranges::max({0, 1, 2}, {}, [&](int k) { return std::abs(normal[k]); });
      facing = 2 * axis + (normal[axis] > 0 ? 1 : 0);
    }
    const auto [group, is_new] =
        groups.try_emplace({facet.part % (4 * kMostGroups), facing}, channel_count_);
    if (is_new) ++channel_count_;
    facet_channels_[number - cell_count_].push_back(group->second);
  }
}

std::span<const int> Parts::channels(int piece) const {
  if (piece < cell_count_) return {&kGeneratedChannel, 1};
  return facet_channels_[piece - cell_count_];
}

Point OutwardNormal(const Mesh& mesh, const Piece& facet) {
  const Point inward = GradientOf(
      mesh.JacobianAt(mesh.pieces[facet.cell], Centroid(mesh.dimension)), facet.opposite);
  Point normal = {};
  vectors::Add(-1 / vectors::Length(inward), inward, normal);
  return normal;
}

}  // namespace stave::marching
