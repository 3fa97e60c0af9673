// What the frontend is asked, and what it says about the entry and the loops.
#pragma once

#include <filesystem>
#include <string>
#include <utility>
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
  bool automatic = false;  // every plain nest that could be marked as a stage is taken as marked
  // The file that holds the entry, if that is not the pipeline's.
  std::filesystem::path harness = {};
  bool needs_entry = true;  // as whatever runs the pipeline does

  bool is_c() const { return pipeline.extension() == ".c"; }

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
  // What holds the pixels: a pf::Image, a pf::View, or a cv::Mat that is passed or returned.
  enum class Holder { image, view, mat, returned_mat };

  std::string name;         // qualified, callable from the global namespace; empty if there is none
  std::string input_pixel;  // a built-in arithmetic type, such as "float" or "unsigned char"
  std::string output_pixel;  // likewise
  Location location;
  Holder input = Holder::image;
  Holder output = Holder::image;
  // Those of a harness and of the user's headers that it includes.
  std::vector<std::filesystem::path> harness_files = {};
  // Linker names under which a harness calls the functions of a C file, each with the true name.
  std::vector<std::pair<std::string, std::string>> aliases = {};
};

}  // namespace perforate::frontend
