// Matrices, loads and prescribed values, against their definitions.

#include <gtest/gtest.h>

#include "tests/marching/body.h"

namespace stave::marching {
namespace {

struct Geometry {
  int dimension;
  Coordinates coordinates;
};

constexpr std::array<Geometry, 6> kGeometries = {{{1, Coordinates::kCartesian},
                                                  {1, Coordinates::kCylindrical},
                                                  {1, Coordinates::kSpherical},
                                                  {2, Coordinates::kCartesian},
                                                  {2, Coordinates::kCylindrical},
                                                  {3, Coordinates::kCartesian}}};

ProblemDescription BoxIn(const Geometry& geometry) {
  ProblemDescription description = UnitBox(geometry.dimension);
  description.domain.coordinates = geometry.coordinates;
  return description;
}

// With u = 0, the residual is minus the load.
DenseVector LoadAt(Equation& equation, double time, double* generated = nullptr) {
  Balance balance;
  equation.Evaluate(time, DenseVector::Zero(equation.size()), balance);
  if (generated != nullptr) *generated = balance.powers[kGeneratedChannel];
  return -balance.residual;
}

// Each coefficient has the factor 1 + slope x, and the conductivity is 2 + 1 / 2 on the diagonal
// and 1 / 2 off it.
void CheckMatrices(const Geometry& geometry, int slope) {
  const int dimension = geometry.dimension;
  SCOPED_TRACE(testing::Message() << dimension << "D, coordinates "
                                  << static_cast<int>(geometry.coordinates));
  const std::string factor = slope == 0 ? "" : " * (1 + x)";
  ProblemDescription description = BoxIn(geometry);
  description.equation = {.capacity = "3" + factor, .reaction = "7" + factor};
  for (int k = 0; k < dimension * dimension; ++k) {
    description.equation.conductivity.push_back((k % (dimension + 1) == 0 ? "2.5" : "0.5") +
                                                factor);
  }
  description.boundaries = {{.selection = On("xmax"), .transfer = "5" + factor, .ambient = "0"}};
  Body body(description, 2, dimension == 3 ? 3 : 5);
  const Discretisation discretisation = body.Discretise();

  const int size = body.space.size();
  const int order = dimension == 3 ? 4 : 7;
  const std::vector<Node> nodes = Nodes(body.space, order);
  const auto product = [&](const Node& at, int i, int j) {
    return (1 + slope * at.x[0]) * at.values[i] * at.values[j];
  };
  DenseMatrix mass = DenseMatrix::Zero(size, size);
  AddIntegrals(nodes, product, mass);
  DenseMatrix side = DenseMatrix::Zero(size, size);
  AddIntegrals(Nodes(body.space, order, true), product, side);
  DenseMatrix stiffness = 7 * mass + 5 * side;
  const auto conduction = [&](const Node& at, int i, int j) {
    const auto [a, b, c] = at.gradients[i];
    const auto [d, e, f] = at.gradients[j];
    return (1 + slope * at.x[0]) * (2 * (a * d + b * e + c * f) + (a + b + c) * (d + e + f) / 2);
  };
  AddIntegrals(nodes, conduction, stiffness);
  mass *= 3;

  for (const Equation* equation : {&discretisation.fine, &discretisation.coarse}) {
    const Matrices& matrices = equation->matrices();
    const int n = equation->size();
    const DenseMatrix block = stiffness.topLeftCorner(n, n);
    EXPECT_LT(Misfit(Dense(matrices.pattern, matrices.mass), mass.topLeftCorner(n, n)), 1e-10);
    EXPECT_LT(Misfit(Dense(matrices.pattern, matrices.stiffness), block), 1e-8);
    EXPECT_LT(Misfit(matrices.leak, Product(block, equation->space().Ones())), 1e-7);
  }
}

TEST(Matrices, OfConstantCoefficientsAreTheirIntegrals) {
  for (const Geometry& geometry : kGeometries) CheckMatrices(geometry, 0);
}

TEST(Matrices, OfCoefficientsInSpaceAreTheirIntegrals) {
  for (const Geometry& geometry : kGeometries) CheckMatrices(geometry, 1);
}

TEST(Matrices, OfAContactWeighTheSquareOfTheJump) {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    ProblemDescription description = UnitBox(dimension);
    description.regions = {{"a", Where("x < 0.4")}, {"b", Where("x > 0.4")}};
    description.contacts = {{{"a", "b"}, "3"}};
    Body body(description, 2, 3);
    const std::vector<Node> nodes = Nodes(body.space, 4);
    // u is the square of the last coordinate beyond the contact, and 0 before it.
    DenseVector moments = DenseVector::Zero(body.space.size());
    const auto moment = [&](const Node& at, int i) {
      return at.x[0] > 0.4 ? std::pow(at.x[dimension - 1], 2) * at.values[i] : 0;
    };
    AddIntegrals(nodes, moment, moments);
    const DenseVector u = SolveDense(MassMatrix(nodes, body.space.size()), moments);
    const Discretisation discretisation = body.Discretise();
    const Matrices& matrices = discretisation.fine.matrices();
    const double exact = dimension == 1 ? 4 * (1 - 0.064) / 3 + 3 * 0.0256 : 0.6 * 4 / 3 + 3.0 / 5;
    EXPECT_NEAR(u.dot(Product(Dense(matrices.pattern, matrices.stiffness), u)), exact, 1e-8);
  }
}

TEST(Loads, AreTheIntegralsOfSourcesAndFluxes) {
  constexpr double kTime = 0.7;
  for (const Geometry& geometry : kGeometries) {
    ProblemDescription description = BoxIn(geometry);
    // The first term separates, and the second does not.
    description.equation.source = "t * exp(x) + cos(t * x)";
    description.boundaries = {
        {.selection = On("xmax"), .flux = "t^2", .transfer = "2", .ambient = "3 * t"}};
    Body body(description, 2, 3);
    Discretisation discretisation = body.Discretise();
    DenseVector expected = DenseVector::Zero(body.space.size());
    const auto source = [](const Node& at, int i) {
      return (kTime * std::exp(at.x[0]) + std::cos(kTime * at.x[0])) * at.values[i];
    };
    AddIntegrals(Nodes(body.space, 6), source, expected);
    const double power = expected.dot(body.space.Ones());
    AddIntegrals(
        Nodes(body.space, 6, true),
        [](const Node& at, int i) { return (kTime * kTime + 6 * kTime) * at.values[i]; }, expected);
    double generated = 0;
    EXPECT_LT(Misfit(LoadAt(discretisation.fine, kTime, &generated), expected), 1e-7);
    EXPECT_NEAR(generated, power, 1e-7 * power);
    EXPECT_LT(Misfit(LoadAt(discretisation.coarse, kTime), expected.head(body.lower.size())), 1e-7);
  }
}

TEST(Loads, OfAHiddenNarrowSourceAreTheFunctionsAtItsCentre) {
  const Point centre = {0.613, 0.277, 0.351};
  const std::array<std::string, 3> squares = {"(x-0.613)^2", "(x-0.613)^2 + (y-0.277)^2",
                                              "(x-0.613)^2 + (y-0.277)^2 + (z-0.351)^2"};
  for (int dimension = 1; dimension <= 3; ++dimension) {
    ProblemDescription description = UnitBox(dimension);
    description.equation.source = "exp(-(" + squares[dimension - 1] +
                                  ") / 1e-6) / (1e-3 * sqrt(pi))^" + std::to_string(dimension);
    Body body(description, 2, 3);
    Discretisation discretisation = body.Discretise({.quadrature = 1e-4});
    Point x = {};
    std::copy_n(centre.begin(), dimension, x.begin());
    int cell = 0;
    while (body.mesh.pieces[cell].simplex.Depth(x) < 0) ++cell;
    EXPECT_LT(Misfit(LoadAt(discretisation.fine, 0.5), FunctionsAt(body.space, cell, x)), 1e-3)
        << dimension << "D";
  }
}

TEST(Loads, OfASourceThatJumpsInsideCellsAreWithinTheirDoubt) {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    ProblemDescription description = UnitBox(dimension);
    description.equation.source = dimension == 1 ? "x < 0.613 ? 1 : 0" : "x + y < 0.613 ? 1 : 0";
    Body body(description, 2, 3);
    Discretisation discretisation = body.Discretise({.quadrature = 1e-3});
    // The integrals of 1 and of x over the region that is heated.
    const double measure = dimension == 1 ? 0.613 : 0.613 * 0.613 / 2;
    const double moment = measure * 0.613 / (dimension == 1 ? 2 : 3);
    const DenseVector load = LoadAt(discretisation.fine, 0.5);
    double found = 0;
    for (int k = 0; k < body.space.vertex_count(); ++k) {
      found += load[k] * body.space.positions()[k][0];
    }
    const double allowed = (discretisation.doubt() + 1e-12) * measure;
    EXPECT_LT(discretisation.doubt(), 0.05);
    EXPECT_NEAR(load.dot(body.space.Ones()), measure, allowed) << dimension << "D";
    EXPECT_NEAR(found, moment, allowed) << dimension << "D";
  }
}

TEST(BoundaryValues, ReproduceAPolynomialOnTheirSide) {
  for (int dimension = 2; dimension <= 3; ++dimension) {
    ProblemDescription description = UnitBox(dimension);
    description.boundaries = {{.selection = On("xmax"), .value = "t * y + abs(y + t)^2"}};
    Body body(description);
    Discretisation discretisation = body.Discretise();
    DenseVector u = RandomVector(body.space.size(), 1);
    discretisation.fine.values().Impose(0.3, u);
    for (const Node& node : Nodes(body.space, 3, true)) {
      ASSERT_NEAR(node.Value(u), 0.3 * node.x[1] + std::pow(node.x[1] + 0.3, 2), 1e-8);
    }
  }
}

}  // namespace
}  // namespace stave::marching
