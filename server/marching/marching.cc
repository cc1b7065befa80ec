#include "server/marching/marching.h"

namespace stave::marching {

bool IsSaved(std::string_view saved) { return saved.starts_with("STAVEMAR"); }

absl::StatusOr<std::unique_ptr<Method>> Create(std::shared_ptr<const Problem> /*problem*/,
                                               Workspace& /*workspace*/,
                                               std::string_view /*saved*/) {
  return absl::UnimplementedError("the marching method is not built yet");
}

absl::StatusOr<std::unique_ptr<const SolutionView>> Load(std::shared_ptr<const Problem> /*problem*/,
                                                         std::string_view /*saved*/) {
  return absl::UnimplementedError("the marching method is not built yet");
}

}  // namespace stave::marching
