// Fuzz targets: one for each reader of ours. A target may refuse its input, but must not crash,
// hang or accept it and then break a promise. They read examples/, so run them from the project's
// root.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace stave::fuzz {

struct Target {
  std::string_view name;
  bool (*run)(std::string_view input);  // Whether the input was accepted.
  std::vector<std::string> (*seeds)();  // Inputs that are.
};

Target GmshTarget();
std::vector<Target> ClientTargets();
std::vector<Target> ServerTargets();
std::vector<Target> AllTargets();

// Aborts, which is how a fuzzer learns of a fault.
void Require(bool holds, std::string_view promise);

// A Gmsh file with one triangle, and its edge in a group.
std::string TriangleMesh();

// Problem files whose first steps are quick. One has every key.
std::vector<std::string> SmallProblemTexts();

// Those, one with the keys that only the marching method takes, and each one in examples/ that
// needs no other file.
std::vector<std::string> ProblemTexts();

// Replaces a number, in text or in binary, with an extreme one. Changes of single bytes seldom do.
std::string WithExtremeNumber(std::string input, unsigned seed);

}  // namespace stave::fuzz
