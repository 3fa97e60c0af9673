// What the fuzz targets share.
#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

namespace perforate::fuzz {

inline void require(bool holds, const char* promise) {
  if (holds) return;
  std::cerr << "broken promise: " << promise << "\n";
  std::abort();
}

// Into the corpus that scripts/fuzz names, before libFuzzer reads it.
inline void write_seeds(const std::vector<std::string>& seeds) {
  const char* corpus = std::getenv("PERFORATE_FUZZ_CORPUS");
  for (std::size_t index = 0; corpus != nullptr && index < seeds.size(); ++index)
    std::ofstream(std::filesystem::path(corpus) / ("seed-" + std::to_string(index)),
                  std::ios::binary)
        << seeds[index];
}

}  // namespace perforate::fuzz
