// Many pipelines in one file, and all their variants in one translation unit: parsing the headers
// and instantiating the runtime then cost once for all of them.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace perforate::differential {

inline const std::filesystem::path kRoot = PERFORATE_SOURCE_DIR;

// How often each thing was tested, by its description.
using Tally = std::map<std::string, long long>;

// Which forms are built: the pipelines as written, their exact variants too, or all variants.
enum class Depth { written, exact, all };

// How to run the checker on one pipeline.
struct Check {
  int seed;
  std::vector<std::string> arguments;
};

struct Batch {
  std::vector<Check> checks;
  // All that its files include. These must come first, since each file stands in a namespace.
  std::string includes;
};

// Writes the pipelines, their schedule and variants, and batch.cpp, which includes them all.
// `flags` go to the parser.
Batch write_batch(const std::filesystem::path& folder, int first_seed, int count, Depth depth,
                  const std::vector<std::string>& flags, Tally& tally);

}  // namespace perforate::differential
