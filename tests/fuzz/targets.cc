#include "tests/fuzz/targets.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <iterator>
#include <random>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"

namespace stave::fuzz {
namespace {

constexpr char kEveryKey[] = R"toml(
time.end = 2
parameters.k = 3
tables.ramp = [[0, 0], [1, 1], [1, 2], [2, 2]]
equation = {capacity = "1 + x", conductivity = [["k", 1], [1, "2 + t"]], reaction = -1, initial = "y", exact = 0}
region = [{name = "lid", where = "y > x", power = 4}]
boundary = [{on = "all", transfer = 2, ambient = "ramp(t)", flux = "x"}, {where = "y < 0.1", value = "t"}]
probe = [{time = 1, at = [0.2, 0.2]}, {mean = "lid"}]
solver = {tolerance = 0.1, probe_tolerance = 0.1, max_dofs = 100, refinement = "adaptive", theta = 0.5, xi = 0.5, test_cycles = 2, norm_shift = 1}
[domain]
vertices = [[0, 0], [1, 0], [1, 1], [0, 1]]
cells = [[0, 1, 2], [0, 2, 3]]
scale = 0.5
coordinates = "cylindrical"
)toml";

constexpr char kRod[] = R"toml(
domain = {x = [0, 0.5, 2], coordinates = "spherical"}
time.end = 3
equation = {capacity = 2, conductivity = 4, reaction = 1, source = "5 * (t < 2) * x^2", initial = 20}
region = [{where = "x < 0.5", conductivity = 7, power = 6}]
boundary = [{on = "xmax", transfer = 8, ambient = 9}]
probe = [{time = 1, at = [0.3]}]
solver = {probe_tolerance = 0.1, theta = 0.5, norm_shift = 1}
)toml";

constexpr char kWall[] = R"toml(
domain = {x = [-1, 0, 1], scale = 1}
time.end = 1
tables.f = [[0, 1], [0.5, 2], [1, 0]]
equation = {conductivity = "1 + 2 * t", source = "exp(-3 * (x - t)^2)", initial = "x > 0.2"}
boundary = [{on = "xmin", value = "f(t)"}, {on = "xmax", flux = "sin(4 * t)"}]
probe = [{mean = "all"}]
solver = {refinement = "sparse", tolerance = 0.1}
)toml";

constexpr char kTetrahedron[] = R"toml(
domain = {vertices = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], cells = [[0, 1, 2, 3]]}
time.end = 1
equation = {conductivity = [1, 2, 3], source = 1, initial = 2}
)toml";

constexpr char kFurtherPhysics[] = R"toml(
domain.x = [0, "w", 2]
time = {end = "2 * w", periodic = true}
parameters = {w = 1, h = "3 * w"}
constants.absolute_zero = 0
equation = {conductivity = "1 + abs(u)", latent_heat = 2, melting = [1, 2]}
region = [{name = "a", where = "x < w"}, {name = "b", where = "x > w"}]
boundary = [{name = "skin", on = "xmax", emissivity = 0.8, surroundings = 300}]
contact = [{between = ["a", "b"], conductance = "h"}]
probe = [{flow = "skin", tolerance = 1}, {max = "a", during = [0, 1]}, {at = [0.5], reaches = 2}]
)toml";

constexpr std::array kExtremes = {0.0,    -1.0,    0.5,    1e-300, 1e-160,   1e-30,      1e-12,
                                  1e6,    1e12,    1e30,   1e160,  1e300,    -1e300,     5e-324,
                                  0x1p31, -0x1p31, 0x1p32, 0x1p63, HUGE_VAL, double{NAN}};

}  // namespace

std::vector<Target> AllTargets() {
  std::vector<Target> targets = ClientTargets();
  for (const Target& target : ServerTargets()) targets.push_back(target);
  return targets;
}

void Require(bool holds, std::string_view promise) {
  if (holds) return;
  std::cerr << "Broken promise: " << promise << '\n';
  std::abort();
}

std::vector<std::string> SmallProblemTexts() { return {kEveryKey, kRod, kWall, kTetrahedron}; }

std::vector<std::string> ProblemTexts() {
  std::vector<std::string> texts = SmallProblemTexts();
  texts.emplace_back(kFurtherPhysics);
  for (const auto& entry : std::filesystem::directory_iterator("examples")) {
    if (entry.path().extension() != ".toml") continue;
    std::ifstream file(entry.path());
    std::string text(std::istreambuf_iterator<char>(file), {});
    if (absl::StrContains(text, ".csv\"") || absl::StrContains(text, ".msh\"")) continue;
    texts.push_back(std::move(text));
  }
  std::sort(texts.begin(), texts.end());
  return texts;
}

std::string WithExtremeNumber(std::string input, unsigned seed) {
  if (input.size() < sizeof(double)) return input;
  std::mt19937 random(seed);
  const double number = kExtremes[random() % kExtremes.size()];
  const size_t place = random() % (input.size() - sizeof number + 1);
  if (absl::StrContains(input, '\0')) {
    std::memcpy(&input[place], &number, sizeof number);
  } else if (const size_t digit = input.find_first_of("0123456789", place);
             digit != std::string::npos) {
    const size_t begin = input.find_last_not_of("0123456789.", digit) + 1;
    const size_t end = input.find_first_not_of("0123456789.e-", digit);
    input.replace(begin, end - begin, absl::StrFormat("%.17g", number));
  }
  return input;
}

}  // namespace stave::fuzz
