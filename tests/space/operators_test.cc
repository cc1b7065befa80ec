// The sweeps and the multigrid, against dense algebra.
#include <gtest/gtest.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/task_arena.h>

#include "server/wavelet/space/multigrid.h"
#include "server/wavelet/space/sweeps.h"
#include "tests/space/dense.h"

namespace stave {
namespace {

using Scalar = Sweeps<double>;

// Between hierarchical hats.
Dense Cycled(const Multigrid& multigrid, Cycles cycles, Dense columns) {
  for (int c = 0; c < columns.cols(); ++c) {
    Scalar::FunctionalToNodal(multigrid.mesh(), &columns(0, c));
    multigrid.Solve(cycles, &columns(0, c));
    Scalar::ToSurplus(multigrid.mesh(), &columns(0, c));
  }
  return columns;
}

// The greatest eigenvalue, in size, of 1 - inverse * form on the free hats, by the power method.
double Contraction(const Dense& inverse, const Dense& form, Random& random) {
  Dense error = inverse * RandomMatrix(form.rows(), 1, random);
  double norm = 0;
  for (int power = 0; power < 60; ++power) {
    error -= inverse * (form * error);
    norm = std::sqrt((error.transpose() * (form * error))(0, 0));
    if (norm < 1e-9) break;
    error /= norm;
  }
  return norm;
}

// The dimension, and whether the mesh is unstructured and the coefficients vary.
class Operators : public testing::TestWithParam<std::tuple<int, bool>> {
 protected:
  // The rows are kept up through several rounds of refinement, of which the mesh has only some.
  Operators() {
    std::vector<int> ids;
    for (int round = 0; round < 3; ++round) {
      for (int k = 0; k < 8 - 2 * dimension; ++k) ids.push_back(space.RandomVertex(random, 7));
      space.RandomVertex(random, 5);
      vertices = space.MeshWith(ids);
      space.Assemble();
    }
    mesh.emplace(space.workspace, *rows.layout, vertices);
  }

  Dense Form(Entry weights) const { return DenseForm(space, 0, weights)(vertices, vertices); }

  int dimension = std::get<0>(GetParam());
  bool rough = std::get<1>(GetParam());
  Random random = Random(2);
  Space space =
      Space(HierarchyOn(rough ? UnstructuredBody(dimension, 2, 4, random) : GridBody(dimension, 2),
                        rough ? Fixed::kWhereXIsZero : Fixed::kEverywhere),
            {rough ? Varied : Constant(1)}, !rough);
  const Rows& rows = space.assembler.rows(0);
  VertexSet vertices;
  std::optional<Mesh> mesh;
};

INSTANTIATE_TEST_SUITE_P(, Operators, testing::Combine(testing::Range(1, 4), testing::Bool()));

TEST_P(Operators, LinearFunctionsHaveNoSurplus) {
  Dense nodal(vertices.size(), 1);
  for (int k = 0; k < mesh->size(); ++k) {
    const Point& at = space.hierarchy.position(space.numbering.id(vertices[k]));
    nodal(k, 0) = 1 + 2 * at[0] - 3 * at[1] + 5 * at[2];
  }
  Dense u = nodal;
  Scalar::ToSurplus(*mesh, u.data());
  EXPECT_LT(u.bottomRows(mesh->size() - mesh->roots()).norm(), 1e-13);
  Scalar::ToNodal(*mesh, u.data());
  EXPECT_LT(RelativeDifference(u, nodal), 1e-14);
}

TEST_P(Operators, SweepsApplyTheForms) {
  const Dense stiffness = Form({1, 0});
  const Dense mass = Form({0, 1});
  const Dense u = RandomMatrix(vertices.size(), 2, random);
  std::vector<Jet<double>> jets(vertices.size());
  for (int k = 0; k < mesh->size(); ++k) jets[k] = {u(k, 0), 100 * u(k, 1)};
  Dense r = Dense::Zero(mesh->size(), 1);
  Scalar::Couple(*mesh, rows, jets.data(), r.data());
  Scalar::FunctionalToHierarchical(*mesh, r.data());
  EXPECT_LT(RelativeDifference(r, stiffness * u.col(0) + 100 * mass * u.col(1)), 1e-12);

  Dense z = u.col(0);
  Scalar::ToNodal(*mesh, z.data());
  Scalar::Multiply(*mesh, rows, {2, 300}, z.data(), r.data());
  Scalar::FunctionalToHierarchical(*mesh, r.data());
  EXPECT_LT(RelativeDifference(r, (2 * stiffness + 300 * mass) * u.col(0)), 1e-12);

  Scalar::CoupleTransposed(*mesh, rows, z.data(), jets.data());
  for (int k = 0; k < mesh->size(); ++k) r(k, 0) = jets[k].value;
  EXPECT_LT(RelativeDifference(r, stiffness * u.col(0)), 1e-12);
  for (int k = 0; k < mesh->size(); ++k) r(k, 0) = jets[k].rate;
  EXPECT_LT(RelativeDifference(r, mass * u.col(0)), 1e-12);
}

TEST_P(Operators, MultigridIsSymmetricAndNearTheInverse) {
  const Dense identity = Dense::Identity(mesh->size(), mesh->size());
  for (const double shift : {0.0, 30.0, 1e6}) {
    SCOPED_TRACE(shift);
    const CoarseSolver coarse = space.Factorised(shift);
    const Multigrid multigrid(*mesh, rows, coarse);
    const Dense form = Form({1, shift});
    const Dense once = Cycled(multigrid, {}, identity);
    const Dense accelerated = Cycled(multigrid, {3, true}, identity);
    EXPECT_LT(RelativeDifference(once, once.transpose()), 1e-12);
    EXPECT_LT(RelativeDifference(accelerated, accelerated.transpose()), 1e-12);
    const double contraction = Contraction(once, form, random);
    EXPECT_LT(contraction, rough ? 0.9 : 0.45);
    EXPECT_LE(Contraction(accelerated, form, random), std::max(std::pow(contraction, 3), 0.002));

    const Dense load = RandomMatrix(vertices.size(), 1, random);
    const Dense exact = InverseOn(space, DenseForm(space, 0, {1, shift}), vertices) * load;
    EXPECT_LT(RelativeDifference(Cycled(multigrid, {100}, load), exact), 1e-7);
  }
}

TEST_P(Operators, SolverFromCoarseHasItsTransposeAndConverges) {
  const CoarseSolver coarse = space.Factorised(1e3);
  const Multigrid multigrid(*mesh, rows, coarse);
  const Dense loads = RandomMatrix(vertices.size(), 3, random);
  Dense images = loads;
  Dense transposed = loads;
  for (int c = 0; c < loads.cols(); ++c) {
    multigrid.SolveFromCoarse(2, &images(0, c));
    multigrid.SolveFromCoarseTransposed(2, &transposed(0, c));
  }
  EXPECT_LT(RelativeDifference(loads.transpose() * images, transposed.transpose() * loads), 1e-12);

  Dense solution = loads.col(0);
  Scalar::FunctionalToNodal(*mesh, solution.data());
  multigrid.SolveFromCoarse(100, solution.data());
  Scalar::ToSurplus(*mesh, solution.data());
  const Dense exact = InverseOn(space, DenseForm(space, 0, {1, 1e3}), vertices) * loads.col(0);
  EXPECT_LT(RelativeDifference(solution, exact), 1e-7);
}

TEST_P(Operators, ExactSolverIsTheInverse) {
  const CoarseSolver coarse = space.Factorised(30);
  const Dense load = RandomMatrix(vertices.size(), 1, random);
  const Dense exact = InverseOn(space, DenseForm(space, 0, {1, 30}), vertices) * load;
  EXPECT_LT(RelativeDifference(Cycled(Multigrid(*mesh, rows, coarse, true), {}, load), exact),
            1e-10);
  EXPECT_FALSE(HasSlivers(space.hierarchy));
}

TEST_P(Operators, LanesAreProblemsOfTheirOwn) {
  const CoarseSolver coarse = space.Factorised(1);
  const Multigrid multigrid(*mesh, rows, coarse);
  Dense single = RandomMatrix(vertices.size(), 4, random);
  const std::span<Lanes4> packed = space.workspace.Allocate<Lanes4>(vertices.size());
  Eigen::Map<Dense> lanes(reinterpret_cast<double*>(packed.data()), 4, mesh->size());
  lanes = single.transpose();
  multigrid.Solve({2, true}, packed.data());
  for (int c = 0; c < 4; ++c) multigrid.Solve({2, true}, &single(0, c));
  EXPECT_LT(RelativeDifference(lanes.transpose(), single), 1e-12);
}

TEST(CoarseSolver, InvertsTheInitialMesh) {
  for (const auto& [dimension, intervals] : {std::pair(1, 300), {2, 20}, {3, 7}}) {
    Random random(3);
    Space space(
        HierarchyOn(UnstructuredBody(dimension, intervals, 20, random), Fixed::kWhereXIsZero),
        {Varied}, false);
    const VertexSet roots = space.MeshWith({0});
    space.Assemble();
    const Dense load = RandomMatrix(roots.size(), 1, random);
    Dense solution = load;
    space.Factorised(7).Solve(space.workspace, solution.data());
    const Dense exact = InverseOn(space, DenseForm(space, 0, {1, 7}), roots) * load;
    EXPECT_LT(RelativeDifference(solution, exact), 1e-9);
  }
}

// With no prescribed value and hardly any mass, all rests on the constants.
TEST(Multigrid, KeepsConstantsOfANearlySingularForm) {
  Random random(4);
  Space space(HierarchyOn(UnstructuredBody(2, 2, 4, random), Fixed::kNowhere), {Constant(1e6)},
              true);
  const VertexSet vertices = space.MeshWith({space.RandomVertex(random, 14)});
  space.Assemble();
  const Rows& rows = space.assembler.rows(0);
  const Mesh mesh(space.workspace, *rows.layout, vertices);
  const CoarseSolver coarse = space.Factorised(1);
  const Dense ones = Dense::Ones(mesh.size(), 1);
  Dense r = ones;
  Scalar::Multiply(mesh, rows, {0, 1}, ones.data(), r.data());
  Multigrid(mesh, rows, coarse).Solve({}, r.data());
  EXPECT_LT(RelativeDifference(r, ones), 1e-5);
}

// A session that is restored assembles at once what the first one assembled step by step.
TEST(Rows, ByPatternAreThoseComputedOneByOneHoweverTheyAreBatched) {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    Random random(6);
    Space space(HierarchyOn(UnstructuredBody(dimension, 1, 2, random), Fixed::kWhereXIsZero),
                {Constant(3)}, true);
    for (VertexSet vertices = space.MeshWith({0}); vertices.size() < 1500;) {
      vertices = space.Halved(vertices);
      space.Assemble();
    }
    RowAssembler at_once(space.numbering, 1, true, true);
    RowAssembler one_by_one(space.numbering, 1, true, false);
    space.Assemble(at_once);
    space.Assemble(one_by_one);
    for (int rank = space.numbering.roots(); rank < space.numbering.size(); ++rank) {
      const Row row = space.assembler.rows(0).row(rank);
      const Row expected = one_by_one.rows(0).row(rank);
      ASSERT_EQ(row.free(), expected.free());
      for (int j = 0; j < std::ssize(space.numbering.star(rank)); ++j) {
        ASSERT_EQ(row.star(j).stiffness, at_once.rows(0).row(rank).star(j).stiffness);
        ASSERT_NEAR(row.star(j).stiffness, expected.star(j).stiffness,
                    1e-10 * row.self().stiffness);
        ASSERT_NEAR(row.star(j).mass, expected.star(j).mass, 1e-10 * row.self().mass);
      }
    }
  }
}

// The dimension.
class LargeMesh : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(, LargeMesh, testing::Values(2, 3));

// Such a mesh is swept in parts, side by side.
TEST_P(LargeMesh, MultigridConvergesTheSameOnAnyNumberOfThreads) {
  Random random(5);
  Space space(HierarchyOn(GridBody(GetParam(), GetParam() == 2 ? 9 : 3), Fixed::kEverywhere),
              {Constant(1)}, true);
  VertexSet vertices = space.MeshWith({0});
  while (vertices.size() < 70'000) vertices = space.Halved(vertices);
  space.Assemble();
  const Rows& rows = space.assembler.rows(0);
  const CoarseSolver coarse = space.Factorised(1);
  const Dense loads = RandomMatrix(vertices.size(), 2, random);
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 4);
  std::vector<Dense> results;
  for (const int threads : {1, 4}) {
    tbb::task_arena(threads).execute([&] {
      const Mesh mesh(space.workspace, *rows.layout, vertices);
      ASSERT_GT(mesh.schedule().parts(), 1);
      const Multigrid multigrid(mesh, rows, coarse);
      results.push_back(Cycled(multigrid, {}, loads));
      Dense u = results[0].col(0);
      Dense r = u;
      Scalar::ToNodal(mesh, u.data());
      Scalar::Multiply(mesh, rows, {1, 1}, u.data(), r.data());
      multigrid.Solve({12}, r.data());
      EXPECT_LT(RelativeDifference(r, u), 1e-4);
    });
  }
  ASSERT_EQ(results.size(), 2);
  EXPECT_TRUE(results[0] == results[1]);
  const Dense products = loads.transpose() * results[0];
  EXPECT_LT(RelativeDifference(products, products.transpose()), 1e-12);
}

}  // namespace
}  // namespace stave
