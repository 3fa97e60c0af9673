// What the frontend is asked, and what it says about the entry and the loops.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "frontend/error.hpp"

namespace perforate::frontend {

struct ParseOptions {
  std::filesystem::path pipeline;
  std::filesystem::path runtime_include;  // the folder that holds perforate/perforate.hpp
  std::vector<std::string> flags;         // the user's compiler flags
  std::string entry;                      // empty: there must be just one
};

// A scatter stage writes pixels other than its own.
enum class LoopKind { stage, scatter, kernel };

struct Entry {
  std::string name;          // qualified, callable from the global namespace as name(in, out)
  std::string input_pixel;   // a built-in arithmetic type, such as "float" or "unsigned char"
  std::string output_pixel;  // likewise
  Location location;
};

}  // namespace perforate::frontend
