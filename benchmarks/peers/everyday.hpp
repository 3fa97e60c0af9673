// The everyday filters of benchmarks/everyday, and the calls of OpenCV that do the same.
#pragma once

#include "benchmarks/peers/opencv.hpp"

namespace perforate::peers {

struct Everyday {
  std::string name;
  std::string file;  // the stem of its source, and its function
  int radius;        // to pass to that; 0 leaves the defaults
  std::string call;  // OpenCV's
  Filter filter;

  bool has_bytes() const { return file.ends_with("bytes"); }
};

std::vector<Everyday> everyday_filters();

// Prints a table with a column for each toolchain. No `files` means all.
void compare_everyday(const Frame& in, const std::vector<std::string>& toolchains,
                      const std::vector<std::string>& files, bool check);

}  // namespace perforate::peers
