// libFuzzer's entry points:
//
//   stave-fuzz                                       lists the targets
//   stave-fuzz --target=NAME [FLAG]... CORPUS        adds its seeds to the folder, and fuzzes
//   stave-fuzz --target=NAME FILE                    runs one input
#include <oneapi/tbb/global_control.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>

#include "tests/fuzz/targets.h"

namespace {

stave::fuzz::Target chosen;

void WriteSeeds(const std::filesystem::path& corpus) {
  int count = 0;
  for (const std::string& seed : chosen.seeds()) {
    std::ofstream(corpus / ("seed-" + std::to_string(++count)), std::ios::binary) << seed;
  }
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments) {
  static const tbb::global_control serial(tbb::global_control::max_allowed_parallelism, 1);
  const std::vector<std::string> words(*arguments, *arguments + *count);
  for (const stave::fuzz::Target& target : stave::fuzz::AllTargets()) {
    if (words.size() == 1) std::cout << target.name << '\n';
    if (words.size() > 1 && words[1] == "--target=" + std::string(target.name)) chosen = target;
  }
  if (words.size() == 1) std::exit(0);
  stave::fuzz::Require(chosen.run != nullptr, "the first argument is --target=NAME");
  if (std::filesystem::is_directory(words.back())) WriteSeeds(words.back());
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  chosen.run({reinterpret_cast<const char*>(data), size});
  return 0;
}

extern "C" size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t capacity);

extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t capacity,
                                          unsigned seed) {
  if (seed % 3 != 0) return LLVMFuzzerMutate(data, size, capacity);
  const std::string input = stave::fuzz::WithExtremeNumber({data, data + size}, seed / 3);
  if (input.size() > capacity) return size;
  std::copy(input.begin(), input.end(), data);
  return input.size();
}
