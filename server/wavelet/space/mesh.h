// One conforming mesh of a hierarchy, as the sweeps need it: each vertex's star, in positions
// within the mesh's own vertex set. It lives in the workspace, until the next Reset.
#pragma once

#include <cstdint>
#include <span>

#include "server/base/lanes.h"
#include "server/base/parallel.h"
#include "server/base/workspace.h"
#include "server/wavelet/space/rows.h"
#include "server/wavelet/space/schedule.h"

namespace stave {

// What a kernel sees of a mesh. If it is `kPlanar`, the compiler knows the size of the stars.
template <bool kPlanar>
struct MeshView {
  const int* stars;
  const int* star_begin;
  const int* slots;

  const int* star(int k) const {
    return stars + (kPlanar ? ptrdiff_t{kPlanarStar} * k : star_begin[k]);
  }
  int star_size(int k) const { return kPlanar ? kPlanarStar : star_begin[k + 1] - star_begin[k]; }
  Row row(const Entry* table, int k) const { return Row(table + slots[k]); }
};

class Mesh {
 public:
  // `vertices` must outlive the mesh.
  Mesh(Workspace& workspace, const RowLayout& layout, std::span<const int> vertices);

  Workspace& workspace() const { return *workspace_; }
  std::span<const int> vertices() const { return vertices_; }
  int size() const { return static_cast<int>(vertices_.size()); }
  int roots() const { return schedule_.begin(0); }
  // Over the vertices after the initial ones.
  const Schedule& schedule() const { return schedule_; }
  // Each vertex's part; empty if there is only one.
  std::span<const uint8_t> parts() const { return parts_; }

  // Calls `function` with a MeshView.
  template <class Function>
  void Visit(const Function& function) const {
    if (star_begin_.empty()) {
      function(MeshView<true>{stars_.data(), nullptr, slots_.data()});
    } else {
      function(MeshView<false>{stars_.data(), star_begin_.data(), slots_.data()});
    }
  }

  // Calls body(k) on all vertices, in parallel.
  template <class Body>
  void ForEach(const Body& body) const {
    ForChunks(*workspace_, vertices_.size(), [&](size_t begin, size_t end) {
      Vectorised([=] {
        for (size_t k = begin; k < end; ++k) body(k);
      });
    });
  }

  // Call step(view, k) on the vertices after the initial ones. A step may touch the entries of
  // its vertex and its star.
  template <class Step>
  void CoarseToFine(const Step& step) const {
    Visit([&](auto view) { schedule_.Forward(Ascending(view, step)); });
  }
  template <class Step>
  void FineToCoarse(const Step& step) const {
    Visit([&](auto view) { schedule_.Backward(Descending(view, step)); });
  }

  // Schedule kernels that call step(view, k).
  template <class View, class Step>
  static auto Ascending(View view, Step step) {
    return [=](int begin, int end) {
      Vectorised([=] {
        for (int k = begin; k < end; ++k) step(view, k);
      });
    };
  }
  template <class View, class Step>
  static auto Descending(View view, Step step) {
    return [=](int begin, int end) {
      Vectorised([=] {
        for (int k = end - 1; k >= begin; --k) step(view, k);
      });
    };
  }

 private:
  int CutIntoParts(const Numbering& numbering);
  void MakeSchedule(const Numbering& numbering);

  Workspace* workspace_;
  std::span<const int> vertices_;
  std::span<int> stars_;
  std::span<int> star_begin_;
  std::span<int> slots_;
  std::span<uint8_t> parts_;
  Schedule schedule_;
};

}  // namespace stave
