// The first step's mesh. No estimate means anything until cells resolve the depth that heat has
// gone and the width of a load, so it does that from what the problem states.
#pragma once

#include <memory>

#include "server/marching/space/mesh_tree.h"
#include "server/marching/terms/timetable.h"

namespace stave::marching {

std::unique_ptr<MeshTree> FirstMesh(const Workspace& workspace, const Model& model,
                                    const Timetable& timetable);

}  // namespace stave::marching
