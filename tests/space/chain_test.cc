// Meshes on which one bisection forces a chain of others through all initial cells.
#include <gtest/gtest.h>

#include "server/wavelet/space/multigrid.h"
#include "tests/space/bodies.h"

namespace stave {
namespace {

// Longer than the stack would allow a recursion to be, and than 16 bits can count.
TEST(Chain, IsBisectedNumberedAndReplayed) {
  constexpr int kCells = 70'000;
  Body body = FanBody(kCells);
  const auto initial = [&] {
    return Hierarchy(2, body.vertices, OrderForBisection(2, body.vertices, body.cells, {}), {});
  };
  Hierarchy hierarchy = initial();
  hierarchy.Bisect(0);
  const int last = hierarchy.vertex_count() - 1;
  EXPECT_GT(hierarchy.generation(last), kCells - 3);

  Workspace workspace;
  Numbering numbering(hierarchy);
  numbering.Update(workspace);
  Hierarchy copy = initial();
  for (int id = hierarchy.root_vertices(); id <= last; ++id) {
    ASSERT_EQ(numbering.GenerationOf(numbering.rank(id)), hierarchy.generation(id));
    ASSERT_TRUE(copy.Replay(hierarchy.edge(id)[0], hierarchy.edge(id)[1]));
  }
}

TEST(Chain, TakesAMultigridOfLinearSize) {
  constexpr int kCells = 2000;
  for (const Body& body : {FanBody(kCells), StripBody(kCells)}) {
    Space space(HierarchyOn(body, Fixed::kNowhere), {Constant(1)}, true);
    VertexSet roots = space.MeshWith({0});
    const VertexSet vertices = space.Halved(roots);
    EXPECT_GT(space.numbering.generation_begin().size(), kCells / 4);
    space.Assemble();
    const Rows& rows = space.assembler.rows(0);
    const Mesh mesh(space.workspace, *rows.layout, vertices);
    const CoarseSolver coarse = space.Factorised(1);
    const size_t before = space.workspace.allocated();
    const Multigrid multigrid(mesh, rows, coarse);
    EXPECT_LT(space.workspace.allocated() - before, 1000 * vertices.size());
  }
}

}  // namespace
}  // namespace stave
