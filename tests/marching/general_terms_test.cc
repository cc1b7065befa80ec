// The terms that depend on u or t: their integrals, their derivatives, and the enthalpy.

#include <gtest/gtest.h>

#include "server/marching/terms/enthalpy.h"
#include "tests/marching/body.h"

namespace stave::marching {
namespace {

constexpr double kMoment = 0.3;

// A source of either sign leaves u without bounds, so no coefficient sees a clamped value.
ProblemDescription Unbounded(int dimension) {
  ProblemDescription description = UnitBox(dimension);
  description.equation = {.source = "x - 0.5", .initial = "1"};
  return description;
}

// It stays between about 0.5 and 1.5.
DenseVector Wavy(const Space& space, double roughness) {
  DenseVector u = roughness * RandomVector(space.size(), 1);
  for (int k = 0; k < space.vertex_count(); ++k) {
    const Point& x = space.positions()[k];
    u[k] += 0.7 + 0.5 * x[0] + 0.1 * x[1] - 0.05 * x[2];
  }
  return u;
}

Balance BalanceAt(Equation& equation, const DenseVector& u) {
  Balance balance;
  equation.Evaluate(kMoment, u, balance);
  EXPECT_FALSE(balance.violation);
  return balance;
}

// Compares the linearisation with central differences, in each dimension and on both spaces.
void CheckJacobian(const std::function<void(ProblemDescription&, int)>& change) {
  constexpr double kStep = 1e-7;
  for (int dimension = 1; dimension <= 3; ++dimension) {
    ProblemDescription description = Unbounded(dimension);
    change(description, dimension);
    Body body(description, 2, 3);
    ASSERT_FALSE(body.model.general.empty());
    Discretisation discretisation = body.Discretise();
    for (Equation* equation : {&discretisation.fine, &discretisation.coarse}) {
      equation->general().set_ramp(0.2);
      const DenseVector u = Wavy(equation->space(), 0.03);
      const DenseVector direction = RandomVector(equation->size(), 2);
      const Balance ahead = BalanceAt(*equation, u + kStep * direction);
      const Balance behind = BalanceAt(*equation, u - kStep * direction);
      Linearisation slopes;
      equation->Linearise(kMoment, u, slopes);
      const auto along = [&](const std::vector<double>& values) {
        return Product(Dense(equation->matrices().pattern, values), 2 * kStep * direction);
      };
      EXPECT_LT(Misfit(along(slopes.residual), ahead.residual - behind.residual), 1e-6)
          << dimension << "D";
      EXPECT_LT(Misfit(along(slopes.energy), ahead.energy - behind.energy), 1e-6)
          << dimension << "D";
    }
  }
}

TEST(Jacobian, OfAScalarConductivity) {
  CheckJacobian([](ProblemDescription& description, int /*dimension*/) {
    description.equation.conductivity = {"1 + t + x * u^2"};
  });
}

TEST(Jacobian, OfAMatrixConductivity) {
  CheckJacobian([](ProblemDescription& description, int dimension) {
    for (int k = 0; k < dimension * dimension; ++k) {
      description.equation.conductivity.emplace_back(k % (dimension + 1) == 0 ? "3 + u^2"
                                                                              : "sin(u)");
    }
  });
}

TEST(Jacobian, OfAConductivityThatJumps) {
  CheckJacobian([](ProblemDescription& description, int /*dimension*/) {
    description.equation.conductivity = {"u < 1 ? 1 : 4"};
  });
}

TEST(Jacobian, OfRadiationAndATransfer) {
  CheckJacobian([](ProblemDescription& description, int dimension) {
    if (dimension < 3) description.domain.coordinates = Coordinates::kCylindrical;
    description.constants = {.absolute_zero = "-1", .stefan_boltzmann = "2"};
    description.boundaries = {
        {.selection = On("xmax"), .transfer = "1 + u^2", .ambient = "t", .emissivity = "0.8"}};
  });
}

TEST(Jacobian, OfASourceAndAReaction) {
  CheckJacobian([](ProblemDescription& description, int /*dimension*/) {
    description.equation.source = "50 * (x - 0.5) * exp(u)";
    description.equation.reaction = "30 * u * t";
  });
}

TEST(Jacobian, OfACapacityAndLatentHeat) {
  CheckJacobian([](ProblemDescription& description, int /*dimension*/) {
    description.equation.capacity = "1 + x * u^2";
    description.equation.latent_heat = "5";
    description.equation.melting = {"1", "1"};
  });
}

TEST(Jacobian, OfCarriedSensibleAndLatentHeat) {
  CheckJacobian([](ProblemDescription& description, int dimension) {
    description.equation.capacity = "1 + u^2";
    description.equation.latent_heat = "5";
    description.equation.melting = {"0.8", "1.2"};
    description.equation.velocity.assign(dimension, "1 + t");
  });
}

TEST(Jacobian, OfAContactThatChangesInTime) {
  CheckJacobian([](ProblemDescription& description, int /*dimension*/) {
    description.regions = {{"a", Where("x < 0.4")}, {"b", Where("x > 0.4")}};
    description.contacts = {{{"a", "b"}, "30 * t"}};
  });
}

// u is linear on each cell, so that any rule that is fit for the degree integrates it exactly.
TEST(GeneralTerms, AreTheIntegralsOfTheirDefinitions) {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    ProblemDescription description = Unbounded(dimension);
    description.equation.capacity = "abs(u)";
    description.equation.conductivity = {"t + abs(u)"};
    description.equation.source = "x - u^2";
    description.equation.initial = "2 * x";  // So that the maximum principle does not bound u.
    description.equation.latent_heat = "6";
    description.equation.melting = {"0", "2"};
    description.equation.velocity.assign(dimension, "0.25");
    description.constants = {.absolute_zero = "-1", .stefan_boltzmann = "2"};
    description.boundaries = {{.selection = On("xmax"), .emissivity = "0.5", .surroundings = "1"}};
    Body body(description, 4, 4);
    Discretisation discretisation = body.Discretise();
    const DenseVector u = Wavy(body.space, 0);
    const std::vector<Node> nodes = Nodes(body.space, 5);

    DenseVector residual = DenseVector::Zero(u.size());
    const auto inside = [&](const Node& at, int i) {
      const double value = at.Value(u);
      double sum = (value * value - at.x[0]) * at.values[i];
      for (int axis = 0; axis < dimension; ++axis) {
        sum += at.Slope(u, axis) *
               ((kMoment + value) * at.gradients[i][axis] + 0.25 * (value + 3) * at.values[i]);
      }
      return sum;
    };
    AddIntegrals(nodes, inside, residual);
    AddIntegrals(
        Nodes(body.space, 5, true),
        [&](const Node& at, int i) { return (std::pow(at.Value(u) + 1, 4) - 16) * at.values[i]; },
        residual);
    // The enthalpy has no fixed zero, so this is its gain from u = 1.
    DenseVector gain = DenseVector::Zero(u.size());
    const auto enthalpy = [&](const Node& at, int i) {
      const double value = at.Value(u);
      return ((value * value - 1) / 2 + 3 * (value - 1)) * at.values[i];
    };
    AddIntegrals(nodes, enthalpy, gain);

    const Balance balance = BalanceAt(discretisation.fine, u);
    const Balance level = BalanceAt(discretisation.fine, body.space.Ones());
    EXPECT_LT(Misfit(balance.residual, residual), 1e-7) << dimension << "D";
    EXPECT_LT(Misfit(balance.energy - level.energy, gain), 1e-7) << dimension << "D";
  }
}

// `heat` is an antiderivative in u of the capacity at x = 0.9.
void CheckHeat(const std::string& capacity, const std::function<double(double)>& heat,
               double accuracy = 1e-7) {
  ProblemDescription description = Unbounded(1);
  description.equation.capacity = capacity;
  const Body body(description);
  const Term& storage = *body.model.Find(Term::Kind::kStorage, 0);
  SensibleHeat table(body.model, storage);
  table.Cover({0, 2});
  table.Cover({-3, 5});
  std::vector<double> u;
  for (int k = 0; k <= 800; ++k) u.push_back(-3 + 0.00999 * k);
  std::ranges::shuffle(u, std::mt19937(3));
  const std::vector<double> x(u.size(), 0.9);
  std::vector<double> heats(u.size());
  std::vector<double> capacities(u.size());
  const double time = 0;
  table.Evaluate({{&time, 1}, {x}, u}, heats, capacities);
  for (size_t k = 0; k < u.size(); ++k) {
    ASSERT_NEAR(heats[k], heat(u[k]) - heat(body.model.typical), accuracy * (heat(5) - heat(-3)))
        << capacity << " at " << u[k];
    const double exact = storage.coefficients[0](0, {0.9}, u[k]);
    ASSERT_NEAR(capacities[k], exact, 10 * accuracy * exact) << capacity << " at " << u[k];
  }
}

TEST(SensibleHeat, IsTheIntegralOfTheCapacity) {
  CheckHeat("exp(u)", [](double u) { return std::exp(u); });
  CheckHeat("1 + abs(u - 2)", [](double u) { return u + (u - 2) * std::abs(u - 2) / 2; });
  CheckHeat("u < -1.3 ? 1 : 9", [](double u) { return u + 8 * std::max(u + 1.3, 0.0); });
  CheckHeat(
      "1 + x * exp(u)", [](double u) { return u + 0.9 * std::exp(u); }, 1e-6);
}

TEST(SensibleHeat, FindsANarrowPeak) {
  CheckHeat("1 + 2e4 / sqrt(pi) * exp(-((u - 3.217) / 1e-4)^2)",
            [](double u) { return u + std::erf((u - 3.217) / 1e-4); });
}

TEST(Melting, KeepsItsLatentHeatWhenItIsWidened) {
  for (const Melting& melting : {Melting{5, 1, 1}, Melting{5, 1, 1.1}, Melting{5, 1, 2}}) {
    const Melting wide = melting.Widened(0.2);
    EXPECT_NEAR(wide.liquidus - wide.solidus, std::max(0.2, melting.liquidus - 1), 1e-14);
    double heat = 0;
    for (int k = 0; k < 3000; ++k) heat += 1e-3 * wide.Capacity(1e-3 * (k + 0.5));
    EXPECT_NEAR(heat, 5, 0.03);
    EXPECT_EQ(wide.Fraction(0.7), 0);
    EXPECT_EQ(wide.Fraction(2.3), 1);
  }
}

}  // namespace
}  // namespace stave::marching
