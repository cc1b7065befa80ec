#include "tests/fuzz/targets.h"

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <iterator>

#include "absl/strings/match.h"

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

std::vector<std::string> ProblemTexts() {
  std::vector<std::string> texts = {kEveryKey};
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

}  // namespace stave::fuzz
