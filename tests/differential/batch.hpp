// Many pipelines in one file, and all their variants in one translation unit: parsing the headers
// and instantiating the runtime then cost once for all of them.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace perforate::differential {

// How often each thing was tested, by its description.
using Tally = std::map<std::string, long long>;

// How to run the checker on one pipeline.
struct Check {
  int seed;
  std::vector<std::string> arguments;
};

// Writes the pipelines, their schedule and variants, and batch.cpp, which includes them all.
std::vector<Check> write_batch(const std::filesystem::path& folder, int first_seed, int count,
                               Tally& tally);

}  // namespace perforate::differential
