#include "server/wavelet/spacetime/measures.h"

#include <algorithm>
#include <numeric>
#include <vector>

namespace stave {
namespace {

int SliceGradedness(const LowerSet& set, const LowerSet::Slice& slice, const Mesh& mesh) {
  // For each vertex, the generation of its oldest ancestor that a child in time lacks.
  constexpr int kNone = 1 << 20;
  const Scratch<int> oldest(mesh.workspace(), mesh.size());
  std::ranges::fill(oldest.span(), kNone);
  for (const Wavelet child : Children(slice.wavelet)) {
    const std::span<const int> kept = set.VerticesOf(child);
    for (size_t k = 0, at = 0; k < slice.vertices.size(); ++k) {
      const bool has = at < kept.size() && kept[at] == slice.vertices[k];
      at += has ? 1 : 0;
      oldest[k] = has ? oldest[k] : 0;
    }
  }
  int gradedness = 1;
  mesh.Visit([&](auto view) {
    const Schedule& schedule = mesh.schedule();
    for (int generation = 1; generation <= schedule.generations(); ++generation) {
      for (int k = schedule.begin(generation - 1); k < schedule.begin(generation); ++k) {
        int least = std::max(oldest[k], generation);
        for (int j = 0; j < view.star_size(k); ++j)
          least = std::min(least, oldest[view.star(k)[j]]);
        oldest[k] = least;
        gradedness = std::max(gradedness, generation - least + 1);
      }
    }
  });
  return gradedness;
}

// The stiffness form of the jets' values, which become nodal. One sweep does not pay for a Mesh.
double Energy(Workspace& workspace, const Rows& rows, std::span<const int> vertices, TestJets u) {
  const RowLayout& layout = *rows.layout;
  const Numbering& numbering = *layout.numbering;
  const Locator local(workspace, numbering, vertices);
  Lanes2 sum = {};
  for (int i = 0; i < numbering.roots(); ++i) {
    for (int at = layout.root_begin[i]; at < layout.root_begin[i + 1]; ++at) {
      sum += rows.root[at].stiffness * u[i].value * (u[layout.root_columns[at]].value - u[i].value);
    }
  }
  for (size_t k = numbering.roots(); k < vertices.size(); ++k) {
    const Row row = rows.row(vertices[k]);
    const std::span<const int> star = numbering.star(vertices[k]);
    const Lanes2 mean = (u[local[star[0]]].value + u[local[star[1]]].value) / 2;
    Lanes2 coarse = {};
    for (int j = 0; j < std::ssize(star); ++j)
      coarse += row.star(j).stiffness * (u[local[star[j]]].value - mean);
    sum += u[k].value * (2 * coarse + row.self().stiffness * u[k].value);
    u[k].value += mean;
  }
  return Sum(sum);
}

}  // namespace

int Gradedness(const System& system) {
  const LowerSet& set = system.trial();
  std::vector<int> of_slice(set.slices().size());
  ParallelFor(system.workspace(), of_slice.size(), set.size(), [&](size_t s) {
    of_slice[s] =
        SliceGradedness(set, set.slices()[s], system.preconditioner().mesh(static_cast<int>(s)));
  });
  return std::ranges::max(of_slice);
}

// The test wavelets are orthonormal, and those of the set's own test space hold w exactly.
double SquaredSize(const System& system, const Rows& rows, std::span<const double> w) {
  Workspace& workspace = system.workspace();
  const Embedding& embedding = system.embedding().tight();
  const TestSpace& test = embedding.test();
  const Scratch<Jet<Lanes2>> jets(workspace, test.size());
  embedding.Apply(w, jets.span());
  std::vector<double> parts(test.slices().size() + 2);
  ParallelFor(workspace, parts.size(), 2 * test.size(), [&](size_t s) {
    if (s >= test.slices().size()) {
      const auto time = static_cast<int>(s - test.slices().size());
      parts[s] =
          Trace(system.trial(), system.preconditioner().mesh(time), rows, time).Add(0, w, {}, {});
      return;
    }
    const TestSpace::Slice& slice = test.slices()[s];
    parts[s] = Energy(workspace, rows, slice.vertices, slice.Of(jets.span()));
  });
  return std::accumulate(parts.begin(), parts.end(), 0.0);
}

}  // namespace stave
