// The two integrators in time: modes that are followed exactly, and steps.

#include <gtest/gtest.h>

#include "server/marching/time/modal.h"
#include "server/marching/time/stepper.h"
#include "tests/marching/body.h"

namespace stave::marching {
namespace {

// phi_k(z) is the integral over s from 0 to 1 of exp((1 - s) z) s^(k - 1) / (k - 1)!.
TEST(PhiFunctions, AreTheirIntegrals) {
  constexpr int kPanels = 400;
  const int highest = std::tuple_size_v<Phis> - 1;
  const Rule& rule = GaussRule(1, 10);
  for (const double z : {-900.0, -30.0, -2.0, -1.001, -0.999, -1e-9, 0.0, 0.3, 1.001, 20.0}) {
    const Phis phis = PhiFunctions(z, highest);
    EXPECT_NEAR(phis[0], std::exp(z), 1e-14 * std::exp(z));
    for (int k = 1; k <= highest; ++k) {
      double exact = 0;
      for (int n = 0; n < kPanels * rule.size(); ++n) {
        const int panel = n / rule.size();
        const int q = n % rule.size();
        const double s = (panel + rule.points[q][1]) / kPanels;
        exact += rule.weights[q] / kPanels * std::exp((1 - s) * z) * std::pow(s, k - 1);
      }
      exact /= std::tgamma(k);
      EXPECT_NEAR(phis[k], exact, 1e-10 * exact) << "phi_" << k << " at " << z;
    }
  }
}

// The classical Runge-Kutta method.
DenseVector FineSteps(const std::function<DenseVector(double, const DenseVector&)>& rate,
                      DenseVector y, double from, double to) {
  constexpr int kSteps = 1000;
  const double h = (to - from) / kSteps;
  for (int step = 0; step < kSteps; ++step) {
    const double t = from + step * h;
    DenseVector slope = DenseVector::Zero(y.size());
    DenseVector next = y;
    for (const auto& [node, weight] : {std::pair(0.0, 1), {0.5, 2}, {0.5, 2}, {1.0, 1}}) {
      slope = rate(t + node * h, y + node * h * slope);
      next += h * weight / 6 * slope;
    }
    y = next;
  }
  return y;
}

TEST(Trajectory, FollowsItsModesAndTheirIntegrals) {
  constexpr int kModes = 4;
  const std::vector<double> stops = {0, 0.2, 0.4, 0.45, 1};
  TrajectoryData data = {.end = 1, .rates = DenseVector(kModes), .start = RandomVector(kModes, 1)};
  data.rates << -1.5, 0, 3, 40;
  // One signal drives all modes, and another has an entry for each.
  data.drives = {{{}, RandomVector(kModes, 2)}, {{.width = kModes}}};
  for (int panel = 0; panel < 4; ++panel) {
    const int terms = kMaxSignalDegree + 1 - 2 * panel;
    for (Drive& drive : data.drives) {
      const DenseVector entries = RandomVector(drive.signal.width * terms, 3 + panel);
      drive.signal.Append(stops[panel + 1],
                          Piecewise::Panel(entries.data(), drive.signal.width, terms), true);
    }
  }
  const Trajectory trajectory(data);
  const int size = data.state_size();

  // The modes, and then the integral of the whole state.
  DenseVector y = DenseVector::Zero(kModes + size);
  y.head(kModes) = data.start;
  for (int panel = 0; panel < 4; ++panel) {
    const auto state = [&](double t, const DenseVector& now) {
      const double s = (t - stops[panel]) / (stops[panel + 1] - stops[panel]);
      DenseVector all = DenseVector::Zero(size);
      all.head(kModes) = now.head(kModes);
      for (int k = 0; k < data.drives[0].signal.panel(panel).cols(); ++k) {
        all[kModes] += std::pow(s, k) * data.drives[0].signal.panel(panel)(0, k);
        all.tail(kModes) += std::pow(s, k) * data.drives[1].signal.panel(panel).col(k);
      }
      return all;
    };
    const auto rate = [&](double t, const DenseVector& now) {
      DenseVector slope(kModes + size);
      const DenseVector all = state(t, now);
      slope.tail(size) = all;
      for (int k = 0; k < kModes; ++k) {
        slope[k] =
            -data.rates[k] * now[k] + data.drives[0].gain(k) * all[kModes] + all[kModes + 1 + k];
      }
      return slope;
    };
    double from = stops[panel];
    for (const double to : {std::lerp(from, stops[panel + 1], 0.3), stops[panel + 1]}) {
      y = FineSteps(rate, y, from, to);
      EXPECT_LT(Misfit(trajectory.State(to), state(to, y)), 1e-9) << to;
      EXPECT_LT(Misfit(trajectory.StateIntegral(to), y.tail(size)), 1e-9) << to;
      from = to;
    }
  }
}

// The solution of mass u' + stiffness u = load from `start`, by the eigenvectors of the pencil.
DenseVector Relaxed(const DenseMatrix& mass, const DenseMatrix& stiffness, const DenseVector& load,
                    const DenseVector& start, double time) {
  const DenseMatrix factor = CholeskyFactor(mass).value();
  DenseMatrix half = stiffness;
  SolveLower(factor, half);
  DenseMatrix whole = half.transpose();
  SolveLower(factor, whole);
  auto [rates, modes] = SymmetricEigensystem(whole);
  SolveLower(factor, modes, true);
  DenseVector u = SolveDense(stiffness, load);
  const DenseVector departure = Product(mass, start - u);
  for (int k = 0; k < rates.size(); ++k) {
    u += std::exp(-rates[k] * time) * modes.col(k).dot(departure) * modes.col(k);
  }
  return u;
}

class SwitchedPlate : public testing::Test {
 protected:
  static ProblemDescription Description() {
    ProblemDescription description = UnitBox(2);
    description.equation = {
        .conductivity = {"0.3"}, .source = "t < 0.6 ? 5 * x * y : 0", .initial = "1"};
    description.boundaries = {{.selection = On("xmax"), .transfer = "2", .ambient = "0"}};
    return description;
  }

  // The error of u in the mean square, against the exponential of the dense matrices.
  double Error(const marching::Run& run, double time) {
    const Matrices& matrices = equation.matrices();
    const DenseMatrix mass = Dense(matrices.pattern, matrices.mass);
    const DenseMatrix stiffness = Dense(matrices.pattern, matrices.stiffness);
    DenseVector load = DenseVector::Zero(equation.size());
    AddIntegrals(
        Nodes(body.space, 4),
        [](const Node& at, int i) { return 5 * at.x[0] * at.x[1] * at.values[i]; }, load);
    DenseVector u = Relaxed(mass, stiffness, load, body.space.Ones(), std::min(time, 0.6));
    if (time > 0.6) u = Relaxed(mass, stiffness, 0 * load, u, time - 0.6);
    u -= run.trajectory.Field(time);
    return std::sqrt(u.dot(Product(mass, u)));
  }

  Body body{Description()};
  Discretisation discretisation = body.Discretise();
  Equation& equation = discretisation.fine;
  DenseVector energy = discretisation.initial_energy.vector.Dense(equation.size());
};

TEST_F(SwitchedPlate, HasTheModesOfItsDenseMatrices) {
  const std::vector<Piecewise> signals = FitSchedules(body.model).value();
  const MovingSamples moving;
  const std::vector<Watch> watches = {{.times = {0.05, 0.6, 0.65, 1}, .tolerance = 1e-7}};
  ModalSolver solver(equation, {signals, moving, watches, 0.05, 1e-7, true, energy});
  marching::Run run;
  solver.Solve(run);
  for (const double time : watches[0].times) EXPECT_LT(Error(run, time), 1e-6) << time;
}

TEST_F(SwitchedPlate, IsSteppedAsAccuratelyAsAsked) {
  const Timetable timetable(body.model);
  for (const double accuracy : {1e-3, 1e-6}) {
    Stepper stepper(equation, timetable, {.time = accuracy, .range = 1});
    std::vector<TimeStep> steps;
    const marching::Run run = stepper.March({energy, body.space.Ones()}, steps);
    for (const double time : {0.05, 0.6, 0.65, 1.0}) {
      EXPECT_LT(Error(run, time), 20 * accuracy) << accuracy << " at " << time;
    }
  }
}

// u stays uniform, and obeys (1 + u) u' = cos(3 t) (1 + u)^2, so 1 + u = exp(sin(3 t) / 3).
TEST(Stepper, IsOfThirdOrder) {
  ProblemDescription description = UnitBox(1);
  description.equation = {.capacity = "1 + u", .source = "cos(3 * t) * (1 + u)^2"};
  Body body(description);
  Discretisation discretisation = body.Discretise();
  const Timetable timetable(body.model);
  const int size = body.space.size();
  std::vector<TimeStep> steps = {{1e-9, true}};
  for (int k = 1; k <= 16; ++k) steps.push_back({k / 16.0});
  std::vector<double> errors;
  for (int turn = 0; turn < 3; ++turn, steps = Halved(steps)) {
    Stepper stepper(discretisation.fine, timetable, {.time = 1e-9, .range = 1});
    stepper.March({discretisation.initial_energy.vector.Dense(size), DenseVector::Zero(size)},
                  steps);
    errors.push_back(stepper.last().u[0] - std::expm1(std::sin(3.0) / 3));
  }
  EXPECT_NEAR(std::log2(errors[0] / errors[1]), 3, 0.3);
  EXPECT_NEAR(std::log2(errors[1] / errors[2]), 3, 0.3);
}

}  // namespace
}  // namespace stave::marching
