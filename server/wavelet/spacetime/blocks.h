// The multigrids of a block-diagonal operator. Slices with the same mesh and the same shift share
// one, and are worked on together, in the lanes of one sweep.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/base/workspace.h"
#include "server/wavelet/space/coarse_solver.h"
#include "server/wavelet/space/mesh.h"
#include "server/wavelet/space/multigrid.h"

namespace stave {

class Blocks {
 public:
  // A slice with no coarse solver is left out.
  struct Request {
    std::span<const int> vertices;
    const CoarseSolver* coarse = nullptr;
  };
  // One vector's part on one slice.
  struct Lane {
    int column;
    int slice;
  };

  Blocks(Workspace& workspace, const Rows& rows, std::span<const Request> slices);

  const Mesh& mesh(int slice) const { return *blocks_[block_of_[slice]]->mesh; }

  // Calls `work`, in parallel, on batches of up to `width` lanes that share a multigrid: on all
  // lanes of `columns` vectors for which `wanted` holds.
  void ForBatches(int columns, size_t width, absl::FunctionRef<bool(Lane)> wanted,
                  absl::FunctionRef<void(const Multigrid&, std::span<const Lane>)> work) const;

 private:
  struct Block {
    Request request;
    std::vector<int> slices;
    std::optional<Mesh> mesh;
    std::optional<Multigrid> multigrid;
  };

  Workspace* workspace_;
  std::vector<std::unique_ptr<Block>> blocks_;  // The largest first.
  std::vector<int> block_of_;
};

}  // namespace stave
