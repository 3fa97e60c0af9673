// All that it takes to build and run a pipeline.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "frontend/options.hpp"

namespace perforate::tuner {

struct BuildOptions {
  frontend::ParseOptions parse;
  std::string compiler = "clang++-19";
  int threads = 1;
  std::filesystem::path worker_program = {};
  int channels = 3;                       // of the entry's input: grey, RGB or RGBA
  std::vector<std::string> targets = {};  // none: the variant is for the build's one processor
};

}  // namespace perforate::tuner
