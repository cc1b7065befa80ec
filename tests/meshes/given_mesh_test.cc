// Meshes of solids, curved cells and periodic sides, as the domains that they become.
#include "server/problem/given_mesh.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <numbers>
#include <numeric>
#include <random>
#include <set>

#include "server/problem/round_parts.h"

namespace stave {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using Place = std::function<Point(const Point&)>;
constexpr double kPi = std::numbers::pi;

// The unit cube in n^3 hexahedra, moved by `place`. The vertices are numbered at random, and each
// cell is turned at random. Its group 1 is the face z = 0, and opposite faces are paired.
class Block {
 public:
  Block(std::array<int, 3> counts, const Place& place, unsigned seed = 1)
      : counts_(counts), place_(place), random_(seed) {
    std::vector<std::array<int, 3>> nodes;
    ForEach(1, [&](int i, int j, int k) { nodes.push_back({i, j, k}); });
    std::shuffle(nodes.begin(), nodes.end(), random_);
    for (const auto& node : nodes)
      numbers_[node] = Add({1.0 * node[0], 1.0 * node[1], 1.0 * node[2]});
    mesh.groups = {{.tag = 1, .dimension = 2}};
    ForEach(0, [&](int i, int j, int k) { AddCell(i, j, k); });
  }

  void Pair(int axis) {
    for (const auto& [node, number] : numbers_) {
      if (node[axis] != 0) continue;
      std::array<int, 3> image = node;
      image[axis] = counts_[axis];
      mesh.periodic_pairs.insert(mesh.periodic_pairs.end(), {numbers_.at(image), number});
    }
  }

  // Gives each edge its middle node.
  void Curve() {
    for (const auto& [node, number] : numbers_) {
      for (int axis = 0; axis < 3; ++axis) {
        std::array<int, 3> next = node;
        if (++next[axis] > counts_[axis]) continue;
        const int middle =
            Add({(node[0] + next[0]) / 2.0, (node[1] + next[1]) / 2.0, (node[2] + next[2]) / 2.0});
        mesh.edge_nodes.insert(mesh.edge_nodes.end(), {number, numbers_.at(next), middle});
      }
    }
  }

  MeshDescription mesh = {.dimension = 3};

 private:
  void ForEach(int more, const std::function<void(int, int, int)>& visit) const {
    for (int i = 0; i < counts_[0] + more; ++i) {
      for (int j = 0; j < counts_[1] + more; ++j) {
        for (int k = 0; k < counts_[2] + more; ++k) visit(i, j, k);
      }
    }
  }

  int Add(const Point& at) {
    const Point point = place_({at[0] / counts_[0], at[1] / counts_[1], at[2] / counts_[2]});
    mesh.coordinates.insert(mesh.coordinates.end(), point.begin(), point.end());
    return static_cast<int>(mesh.coordinates.size()) / 3 - 1;
  }

  void AddCell(int i, int j, int k) {
    constexpr std::array<std::array<int, 3>, 8> kCube = {
        {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}}};
    const auto turn = random_() % 3;
    const auto flips = static_cast<int>(random_() % 8);
    for (const auto& corner : kCube) {
      const auto step = [&](int axis) { return corner[(axis + turn) % 3] ^ (flips >> axis & 1); };
      mesh.corners.push_back(numbers_.at({i + step(0), j + step(1), k + step(2)}));
    }
    mesh.corner_counts.push_back(8);
    for (const int c : {0, 1, 2, 0, 2, 3}) {
      if (k == 0)
        mesh.groups[0].corners.push_back(numbers_.at({i + kCube[c][0], j + kCube[c][1], 0}));
    }
  }

  std::array<int, 3> counts_;
  Place place_;
  std::mt19937 random_;
  std::map<std::array<int, 3>, int> numbers_;
};

Point Unmoved(const Point& p) { return p; }

// A piece of a spherical shell of radius 1, on which the four-sided faces are warped.
Place Shell(double thickness) {
  return [=](const Point& p) {
    const Point ray = {2 * p[0] - 1, 2 * p[1] - 1, 1};
    return Between({}, ray, (1 + thickness * p[2]) / Distance(ray, {}));
  };
}

double TotalOf(const std::vector<GivenPart>& parts) {
  double total = 0;
  for (const GivenPart& part : parts) total += part.measure;
  return total;
}

Domain Imported(const MeshDescription& mesh, bool periodic = false) {
  Warnings warnings;
  const auto domain = ImportMesh({.mesh = mesh, .periodic = periodic}, warnings);
  EXPECT_TRUE(domain.ok()) << domain.status();
  return domain.value_or(Domain());
}

std::string RefusalOf(const MeshDescription& mesh, bool periodic = false) {
  Warnings warnings;
  return std::string(ImportMesh({.mesh = mesh, .periodic = periodic}, warnings).status().message());
}

// The Euler characteristic, with twins as one. Also expects each facet to have two cells, or else
// to be a side. Both fail if anything but images became one.
int EulerNumberOf(const Domain& domain) {
  std::map<std::set<int>, int> faces;
  for (const Corners& cell : domain.cells) {
    for (int subset = 1; subset < 2 << domain.dimension; ++subset) {
      std::set<int> face;
      for (int k = 0; k <= domain.dimension; ++k) {
        if ((subset >> k & 1) != 0) face.insert(domain.twins[cell[k]]);
      }
      ++faces[face];
    }
  }
  int euler = 0;
  size_t sides = 0;
  for (const auto& [face, uses] : faces) {
    euler += face.size() % 2 == 1 ? 1 : -1;
    if (std::ssize(face) > domain.dimension) {
      EXPECT_EQ(uses, 1);
    } else if (std::ssize(face) == domain.dimension) {
      EXPECT_LE(uses, 2);
      sides += uses == 1 ? 1 : 0;
    }
  }
  EXPECT_EQ(sides, domain.sides.size());
  return euler;
}

TEST(Solids, HexahedraInAnyOrderFitTogetherAndKeepTheirFaces) {
  const Place skewed = [](const Point& p) {
    const double bump = 8 * p[0] * (1 - p[0]) * p[1] * (1 - p[1]) * p[2] * (1 - p[2]);
    return Point{p[0] + bump, p[1] - 0.5 * bump, p[2] + 0.7 * bump};
  };
  for (unsigned seed = 0; seed < 10; ++seed) {
    const Domain domain = Imported(Block({3, 3, 3}, skewed, seed).mesh);
    EXPECT_EQ(domain.cells.size(), 6 * 27);
    EXPECT_EQ(domain.sides.size(), 2 * 54);
    EXPECT_EQ(domain.given_sides.size(), 54);
    EXPECT_NEAR(TotalOf(domain.given_cells), 1, 1e-13);
    ASSERT_EQ(domain.groups.size(), 1);
    EXPECT_NEAR(domain.groups[0].measure, 1, 1e-13);
    EXPECT_EQ(domain.groups[0].stray, 0);
    ASSERT_EQ(domain.groups[0].members.size(), 9);
    for (const int side : domain.groups[0].members) {
      EXPECT_EQ(domain.given_sides[side].centre[2], 0);
      EXPECT_NEAR(domain.given_sides[side].measure, 1.0 / 9, 1e-13);
    }
  }
}

TEST(Solids, AThinWarpedLayerIsSplitAndCurved) {
  for (const double thickness : {0.2, 1e-2, 1e-3}) {
    Block block({5, 5, 2}, Shell(thickness));
    const double volume = 4 * kPi / 18 * (std::pow(1 + thickness, 3) - 1);
    EXPECT_NEAR(TotalOf(Imported(block.mesh).given_cells) / volume, 1, 0.07) << thickness;
    block.Curve();
    const Domain domain = Imported(block.mesh);
    EXPECT_EQ(domain.cells.size(), 6 * 50) << thickness;
    EXPECT_NEAR(TotalOf(domain.given_cells) / volume, 1, 2e-3) << thickness;
  }
}

// Tetrahedra against each four-sided face fix its diagonal, in all eight ways. Two of them leave no
// way to split the prism without a new vertex.
TEST(Solids, APrismFollowsTheTrianglesAgainstIt) {
  int with_centre = 0;
  for (int diagonals = 0; diagonals < 8; ++diagonals) {
    MeshDescription mesh = {
        3,
        {0,   0,    0,   1,   0,   0,   0,    1,   0,  0, 0, 1, 1, 0, 1, 0, 1, 1,  //
         0.5, -0.3, 0.5, 0.8, 0.8, 0.5, -0.3, 0.5, 0.5},
        {0, 1, 2, 3, 4, 5},
        {6, 4, 4, 4, 4, 4, 4}};
    for (int k = 0; k < 3; ++k) {
      std::array<int, 4> f = {k, (k + 1) % 3, (k + 1) % 3 + 3, k + 3};
      std::ranges::rotate(f, f.begin() + (diagonals >> k & 1));
      mesh.corners.insert(mesh.corners.end(), {f[0], f[1], f[2], 6 + k, f[0], f[2], f[3], 6 + k});
    }
    const Domain domain = Imported(mesh);
    EXPECT_EQ(domain.sides.size(), 14);
    EXPECT_EQ(domain.given_vertices, 9);
    EXPECT_NEAR(TotalOf(domain.given_cells), 0.9, 1e-13);
    with_centre += static_cast<int>(domain.vertices.size()) - 9;
  }
  EXPECT_EQ(with_centre, 2);
}

TEST(Solids, CornersOutOfOrderAreRefused) {
  MeshDescription mesh = Block({1, 1, 1}, Unmoved).mesh;
  std::swap(mesh.corners[2], mesh.corners[3]);
  std::swap(mesh.corners[6], mesh.corners[7]);
  EXPECT_THAT(RefusalOf(mesh), HasSubstr("domain.cells[1]: the cell near (0.5, 0.5, 0.5) is deg"));
}

// A triangle whose long side passes through (m, m).
MeshDescription BentTriangle(double m) {
  return {.dimension = 2,
          .coordinates = {0, 0, m, m, 1, 0, 0, 1},
          .corners = {0, 2, 3},
          .edge_nodes = {3, 2, 1}};
}

TEST(CurvedCells, CountInTheMeasureUnlessTheyAreInverted) {
  const Domain domain = Imported(BentTriangle(0.7));
  EXPECT_NEAR(TotalOf(domain.given_cells), 0.5 + 2.0 / 3 * 0.4, 1e-13);
  ASSERT_EQ(domain.curved_edges.size(), 1);
  EXPECT_THAT(domain.curved_edges[0].ends, ElementsAre(1, 2));
  EXPECT_THAT(StraightenedCellsWarning({.dimension = 2,
                                        .vertices = domain.vertices,
                                        .cells = domain.cells,
                                        .curved_edges = domain.curved_edges})
                  .value_or(""),
              HasSubstr("leaves out 35% of the measure"));
  EXPECT_THAT(Imported(BentTriangle(0.5)).curved_edges, IsEmpty());
  EXPECT_THAT(RefusalOf(BentTriangle(0.2)), HasSubstr("is inverted"));
  MeshDescription stray = BentTriangle(0.7);
  stray.edge_nodes[2] = 4;
  EXPECT_THAT(RefusalOf(stray), HasSubstr("edge nodes"));
}

// The top is bent in near its left end, where the diagonal from that corner would cross it.
TEST(CurvedCells, AQuadrilateralIsSplitWhereItsHalvesStayTheRightWayOut) {
  for (const std::vector<int>& corners : {std::vector{0, 1, 2, 3}, {1, 2, 3, 0}}) {
    const Domain domain = Imported({.dimension = 2,
                                    .coordinates = {0, 0, 1, 0, 1, 1, 0, 1, 0.3, 0.7},
                                    .corners = corners,
                                    .corner_counts = {4},
                                    .edge_nodes = {2, 3, 4}});
    EXPECT_NEAR(TotalOf(domain.given_cells), 0.8, 1e-13);
  }
}

TEST(CurvedCells, APolygonOfManySidesDrawsAWarning) {
  const auto warnings_of = [](int sides) {
    MeshDescription mesh = {2, {0, 0}};
    for (int k = 0; k < sides; ++k) {
      const double angle = 2 * kPi * k / sides;
      mesh.coordinates.insert(mesh.coordinates.end(), {std::cos(angle), std::sin(angle)});
      mesh.corners.insert(mesh.corners.end(), {0, k + 1, (k + 1) % sides + 1});
    }
    Warnings warnings;
    EXPECT_TRUE(ImportMesh({.mesh = mesh}, warnings).ok());
    return warnings;
  };
  EXPECT_THAT(warnings_of(8), IsEmpty());
  EXPECT_THAT(warnings_of(24), ElementsAre(HasSubstr("about 1.1% of the measure")));
}

TEST(PeriodicSides, AreJoinedOnMeshesOfAnyCoarseness) {
  for (int axes = 1; axes <= 3; ++axes) {
    for (int n = 1; n <= 3; ++n) {
      SCOPED_TRACE(testing::Message() << axes << " axes, " << n << " cells");
      Block block({n, n, n}, Unmoved, axes + n);
      for (int axis = 0; axis < axes; ++axis) block.Pair(axis);
      const Domain domain = Imported(block.mesh, true);
      ASSERT_EQ(domain.twins.size(), domain.vertices.size());
      EXPECT_EQ(EulerNumberOf(domain), 0);
      EXPECT_NEAR(TotalOf(domain.given_sides), 6 - 2 * axes, 1e-13);
      double volume = 0;
      for (const Corners& cell : domain.cells)
        volume += Simplex::Of(domain.vertices, cell).Measure();
      EXPECT_NEAR(volume, 1, 1e-13);
      EXPECT_EQ(domain.cells.size() == 6U * n * n * n, n == 3);
      for (size_t vertex = 0; vertex < domain.twins.size(); ++vertex) {
        for (int axis = 0; axis < 3; ++axis) {
          const double shift =
              domain.vertices[vertex][axis] - domain.vertices[domain.twins[vertex]][axis];
          EXPECT_NEAR(shift, std::round(shift), 1e-13);
        }
      }
    }
  }
}

TEST(PeriodicSides, ASectorIsRefinedAroundItsAxisAndKeepsItsArc) {
  MeshDescription mesh = BentTriangle(0.7);
  mesh.periodic_pairs = {0, 0, 3, 2};
  const Domain domain = Imported(mesh, true);
  EXPECT_EQ(EulerNumberOf(domain), 1);
  EXPECT_EQ(domain.given_sides.size(), 1);
  const CurvedEdges curved(domain.curved_edges);
  double area = 0;
  for (const Corners& cell : domain.cells)
    area += curved.SimplexOf(domain.vertices, cell).Measure();
  EXPECT_NEAR(area, 0.5 + 2.0 / 3 * 0.4, 1e-13);
}

TEST(PeriodicSides, ARodBecomesARing) {
  const Domain ring = Imported(
      {.dimension = 1, .coordinates = {0, 1}, .corners = {0, 1}, .periodic_pairs = {1, 0}}, true);
  EXPECT_EQ(ring.cells.size(), 4);
  EXPECT_EQ(EulerNumberOf(ring), 0);
  EXPECT_THAT(ring.sides, IsEmpty());
}

TEST(PeriodicSides, PairsThatAreNoSidesAreRefused) {
  MeshDescription mesh = BentTriangle(0.5);
  EXPECT_THAT(RefusalOf(mesh, true), HasSubstr("pairs no sides"));
  mesh.periodic_pairs = {0, 2};
  EXPECT_THAT(RefusalOf(mesh, true), HasSubstr("lie on no boundary facets that are copies"));
  EXPECT_THAT(Imported(mesh).twins, IsEmpty());
  mesh.periodic_pairs = {0, 9};
  EXPECT_THAT(RefusalOf(mesh, true), HasSubstr("periodic pairs"));
}

}  // namespace
}  // namespace stave
