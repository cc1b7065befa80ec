// Gauss rules, shape functions, and the spaces that they make.

#include <gtest/gtest.h>

#include <algorithm>
#include <map>

#include "tests/marching/body.h"

namespace stave::marching {
namespace {

Barycentric RandomWeights(int dimension, std::mt19937& random) {
  Barycentric weights = {};
  double sum = 0;
  for (int k = 0; k <= dimension; ++k) sum += weights[k] = 1.0 + random() % 1000;
  for (double& weight : weights) weight /= sum;
  return weights;
}

// The mean of a product of powers a_k of the barycentric coordinates is d! prod a_k! / (d + sum)!.
TEST(GaussRule, IsPositiveAndExactUpToItsDegree) {
  std::mt19937 random(1);
  for (int dimension = 0; dimension <= 3; ++dimension) {
    for (int order = 1; order <= kMaxRuleOrder; ++order) {
      const Rule& rule = GaussRule(dimension, order);
      EXPECT_GT(std::ranges::min(rule.weights), 0);
      for (int degree = 0; degree < 2 * order; ++degree) {
        std::array<int, 4> powers = {};
        for (int n = 0; n < degree; ++n) ++powers[random() % (dimension + 1)];
        double exact = std::tgamma(dimension + 1) / std::tgamma(dimension + degree + 1);
        for (const int power : powers) exact *= std::tgamma(power + 1);
        double sum = 0;
        for (int q = 0; q < rule.size(); ++q) {
          double term = rule.weights[q];
          for (int k = 0; k <= dimension; ++k) term *= std::pow(rule.points[q][k], powers[k]);
          sum += term;
        }
        ASSERT_NEAR(sum, exact, 1e-11 * exact) << dimension << "D, order " << order;
      }
    }
  }
}

TEST(Basis, SpansThePolynomialsOfItsDegree) {
  std::mt19937 random(2);
  const auto power = [](const Barycentric& at, int degree) {
    return std::pow(at[0] - 0.7 * at[1] + 0.3 * at[2] + 0.9 * at[3], degree);
  };
  for (int dimension = 1; dimension <= 3; ++dimension) {
    for (int degree = 1; degree <= kMaxDegree; ++degree) {
      const std::vector<Barycentric> lattice = Lattice(dimension, degree);
      const int count = FunctionCount(dimension, degree);
      ASSERT_EQ(std::ssize(lattice), count);
      DenseVector values(count);
      for (int k = 0; k < count; ++k) values[k] = power(lattice[k], degree);
      const DenseVector coefficients =
          SolveDense(Tabulate(dimension, degree, lattice).topRows(count), values);
      const Barycentric point = RandomWeights(dimension, random);
      EvaluateBasis(dimension, degree, point, values.data());
      EXPECT_NEAR(values.dot(coefficients), power(point, degree), 1e-10)
          << dimension << "D, degree " << degree;
    }
  }
}

TEST(Basis, BeginsWithThatOfTheDegreeBelow) {
  std::mt19937 random(3);
  for (int dimension = 1; dimension <= 3; ++dimension) {
    const std::vector<Barycentric> point = {RandomWeights(dimension, random)};
    const DenseMatrix all = Tabulate(dimension, kMaxDegree, point);
    for (int degree = 1; degree < kMaxDegree; ++degree) {
      EXPECT_LT(Misfit(Tabulate(dimension, degree, point),
                       all.leftCols(FunctionCount(dimension, degree))),
                1e-14);
    }
  }
}

TEST(Basis, HasTheDerivativesOfItsValues) {
  constexpr double kStep = 1e-6;
  std::mt19937 random(4);
  for (int dimension = 1; dimension <= 3; ++dimension) {
    const Barycentric point = RandomWeights(dimension, random);
    const DenseMatrix table = Tabulate(dimension, kMaxDegree, {&point, 1});
    const auto moved = [&](int corner, double step) {
      Barycentric to = point;
      to[0] -= step;
      to[corner] += step;
      DenseVector values(table.cols());
      EvaluateBasis(dimension, kMaxDegree, to, values.data());
      return values;
    };
    EXPECT_LT(Misfit(table.row(0).transpose(), moved(1, 0)), 1e-13);
    for (int k = 1; k <= dimension; ++k) {
      const DenseVector rise = moved(k, kStep) - moved(k, -kStep);
      EXPECT_LT(Misfit(2 * kStep * table.row(k).transpose(), rise), 1e-7);
    }
  }
}

// Calls `visit` with a point of each inner facet, and the difference of all functions across it.
void ForEachJump(const Space& space,
                 const std::function<void(const Point&, const DenseVector&)>& visit) {
  const Mesh& mesh = space.mesh();
  std::mt19937 random(5);
  std::map<std::vector<Point>, int> cells;
  for (int cell = 0; cell < mesh.cell_count; ++cell) {
    for (int k = 0; k <= mesh.dimension; ++k) {
      const Piece facet = {mesh.pieces[cell].simplex.FacetOpposite(k)};
      std::vector<Point> corners(facet.simplex.corners.begin(),
                                 facet.simplex.corners.begin() + mesh.dimension);
      std::ranges::sort(corners);
      const auto [other, is_first] = cells.try_emplace(corners, cell);
      if (is_first) continue;
      const Point x = mesh.At(facet, RandomWeights(mesh.dimension - 1, random));
      visit(x, FunctionsAt(space, cell, x) - FunctionsAt(space, other->second, x));
    }
  }
}

TEST(Space, IsContinuousAcrossCellsOfMixedDegrees) {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    const Body body(UnitBox(dimension), 2, kMaxDegree);
    ASSERT_LT(std::ranges::min(body.mesh.degrees), std::ranges::max(body.mesh.degrees));
    for (const Space* space : {&body.space, &body.lower}) {
      int facets = 0;
      ForEachJump(*space, [&](const Point& /*x*/, const DenseVector& jump) {
        ++facets;
        EXPECT_LT(jump.norm(), 1e-11) << dimension << "D";
      });
      EXPECT_GE(facets, body.mesh.cell_count - 1);
    }
  }
}

TEST(Space, JumpsAcrossAContactAndNowhereElse) {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    ProblemDescription description = UnitBox(dimension);
    description.regions = {{"a", Where("x < 0.4")}, {"b", Where("x > 0.4")}};
    description.contacts = {{{"a", "b"}, "3"}};
    const Body body(description);
    int on_contact = 0;
    ForEachJump(body.space, [&](const Point& x, const DenseVector& jump) {
      const bool expected = std::abs(x[0] - 0.4) < 1e-12;
      on_contact += expected ? 1 : 0;
      EXPECT_EQ(jump.norm() > 1e-11, expected) << dimension << "D, x = " << x[0];
    });
    EXPECT_GT(on_contact, 0);
  }
}

TEST(Space, HoldsThePolynomialsOfItsLowestDegree) {
  const auto cubic = [](const Point& x) { return std::pow(0.5 - x[0] + 2 * x[1] - x[2], 3); };
  for (int dimension = 1; dimension <= 3; ++dimension) {
    const Body body(UnitBox(dimension), 3, 4);
    const std::vector<Node> nodes = Nodes(body.space, 5);
    DenseVector moments = DenseVector::Zero(body.space.size());
    AddIntegrals(
        nodes, [&](const Node& at, int i) { return cubic(at.x) * at.values[i]; }, moments);
    const DenseVector u = SolveDense(MassMatrix(nodes, body.space.size()), moments);
    const DenseVector ones = body.space.Ones();
    for (const Node& node : nodes) {
      ASSERT_NEAR(node.Value(u), cubic(node.x), 1e-9);
      ASSERT_NEAR(node.Value(ones), 1, 1e-13);
    }
  }
}

TEST(Space, HasItsLowerSpaceAsItsLeadingFunctions) {
  std::mt19937 random(6);
  for (int dimension = 1; dimension <= 3; ++dimension) {
    const Body body(UnitBox(dimension), 3, 6);
    Mesh lowered = body.mesh;
    for (int& degree : lowered.degrees) --degree;
    EXPECT_EQ(body.lower.size(), Space(body.workspace, lowered).size());
    for (int cell = 0; cell < body.mesh.cell_count; ++cell) {
      EXPECT_EQ(body.lower.degree(cell), body.space.degree(cell) - 1);
      const Point x = body.mesh.At({cell, RandomWeights(dimension, random)});
      EXPECT_LT(Misfit(FunctionsAt(body.lower, cell, x),
                       FunctionsAt(body.space, cell, x).head(body.lower.size())),
                1e-14);
    }
  }
}

}  // namespace
}  // namespace stave::marching
