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
  // They come before the user's flags, for the parser and the compiler alike.
  std::vector<std::string> default_flags = {"-O3", "-march=native"};
  // What the compiler prints for -dM -E; empty for the parser's own Clang.
  std::string predefined = {};

  std::vector<std::string> all_flags() const {
    std::vector<std::string> all = {"-std=c++20"};
    all.insert(all.end(), default_flags.begin(), default_flags.end());
    all.insert(all.end(), flags.begin(), flags.end());
    return all;
  }
};

// How a variant begins its refusal to compile under other macros than it was made for.
inline constexpr const char* kGuardMessage = "this variant was made";

// A scatter stage writes pixels other than its own.
enum class LoopKind { stage, scatter, kernel };

struct Entry {
  std::string name;          // qualified, callable from the global namespace as name(in, out)
  std::string input_pixel;   // a built-in arithmetic type, such as "float" or "unsigned char"
  std::string output_pixel;  // likewise
  Location location;
};

}  // namespace perforate::frontend
