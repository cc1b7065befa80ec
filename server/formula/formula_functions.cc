#include "server/formula/formula_functions.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "server/formula/formula_math.h"

namespace stave {
namespace {

constexpr double kEndless = std::numeric_limits<double>::infinity();

double GrowthScale(double /*x*/) { return 3; }
double StepScale(double /*x*/) { return 1.5; }
double TailScale(double x) { return 1.5 / std::max(1.0, x); }
double DistanceToZero(double x) { return std::abs(x); }
double DistanceToOne(double x) { return std::abs(1 - std::abs(x)); }
double DistanceToI(double x) { return std::max(1.5, std::abs(x)); }

double ErfSlope(double x) { return 2 * std::numbers::inv_sqrtpi * math::Exp(-x * x); }
double ArcSlope(double x) { return 1 / std::sqrt(std::abs(1 - x * x)); }

constexpr SmoothFunction kSmoothFunctions[] = {
    {"exp", math::Exp, math::Exp, GrowthScale, -kEndless, kEndless},
    {"sqrt", std::sqrt, [](double x) { return 0.5 / std::sqrt(x); }, DistanceToZero, 0, kEndless},
    {"log", std::log, [](double x) { return 1 / x; }, DistanceToZero, 0, kEndless},
    {"tan", std::tan, [](double x) { return 1 + std::tan(x) * std::tan(x); },
     [](double x) { return std::abs(std::cos(x)); }, -kEndless, kEndless},
    {"log10", std::log10, [](double x) { return std::numbers::log10e / x; }, DistanceToZero, 0,
     kEndless},
    {"log2", std::log2, [](double x) { return std::numbers::log2e / x; }, DistanceToZero, 0,
     kEndless},
    {"log1p", std::log1p, [](double x) { return 1 / (1 + x); }, [](double x) { return 1 + x; }, -1,
     kEndless},
    {"expm1", std::expm1, math::Exp, GrowthScale, -kEndless, kEndless},
    {"cbrt", std::cbrt, [](double x) { return 1 / (3 * std::cbrt(x * x)); }, DistanceToZero,
     -kEndless, kEndless},
    {"asin", std::asin, ArcSlope, DistanceToOne, -1, 1},
    {"acos", std::acos, ArcSlope, DistanceToOne, -1, 1},
    {"atan", std::atan, [](double x) { return 1 / (1 + x * x); }, DistanceToI, -kEndless, kEndless},
    {"sinh", std::sinh, std::cosh, GrowthScale, -kEndless, kEndless},
    {"cosh", std::cosh, [](double x) { return std::abs(std::sinh(x)); }, GrowthScale, -kEndless,
     kEndless},
    {"tanh", std::tanh, [](double x) { return 1 / (std::cosh(x) * std::cosh(x)); }, StepScale,
     -kEndless, kEndless},
    {"asinh", std::asinh, [](double x) { return 1 / std::hypot(1, x); }, DistanceToI, -kEndless,
     kEndless},
    {"acosh", std::acosh, ArcSlope, DistanceToOne, 1, kEndless},
    {"atanh", std::atanh, [](double x) { return 1 / (1 - x * x); }, DistanceToOne, -1, 1},
    {"erf", std::erf, ErfSlope, StepScale, -kEndless, kEndless},
    {"erfc", std::erfc, ErfSlope, TailScale, -kEndless, kEndless},
};
static_assert(kSmoothFunctions[kExpFunction].name == "exp");
static_assert(kSmoothFunctions[kSqrtFunction].name == "sqrt");
static_assert(kSmoothFunctions[kLogFunction].name == "log");
static_assert(kSmoothFunctions[kTanFunction].name == "tan");
static_assert(kSmoothFunctions[kSinhFunction].name == "sinh");
static_assert(kSmoothFunctions[kCoshFunction].name == "cosh");

}  // namespace

std::span<const SmoothFunction> SmoothFunctions() { return kSmoothFunctions; }

}  // namespace stave
