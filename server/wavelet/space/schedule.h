// The order of a sweep over one mesh, such that a large mesh keeps many threads busy.
//
// The mesh is cut into parts. An item (a vertex, or a relaxation) that touches only one part's
// vertices belongs to that part's task, and the few others to the seam. Within a generation the
// parts run side by side, and the seam runs after them.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/base/workspace.h"

namespace stave {

class Schedule {
 public:
  // Does the items from `begin` to before `end`.
  using Kernel = absl::FunctionRef<void(int begin, int end)>;

  Schedule() = default;
  Schedule(const Workspace& workspace, int parts, int first_item)
      : workspace_(&workspace), parts_(parts), begin_{first_item} {}

  // Appends a generation of `count` items. With several parts, `tasks` has each item's part, or
  // the number of parts for the seam.
  void AddGeneration(int count, std::span<const uint8_t> tasks);

  int parts() const { return parts_; }
  // Counted from 0, which is the first after the initial vertices.
  int generations() const { return static_cast<int>(begin_.size()) - 1; }
  int begin(int generation) const { return begin_[generation]; }

  // Backward is the exact reverse of Forward, if its kernel runs from `end` down.
  void Forward(int generation, Kernel kernel) const;
  void Backward(int generation, Kernel kernel) const;
  void Forward(Kernel kernel) const;
  void Backward(Kernel kernel) const;

 private:
  struct Run {
    int begin;
    int end;
  };

  std::span<const Run> Runs(int generation, size_t task) const;

  const Workspace* workspace_ = nullptr;
  int parts_ = 1;
  std::vector<int> begin_;
  std::vector<std::vector<Run>> runs_;  // By generation, then task.
};

}  // namespace stave
