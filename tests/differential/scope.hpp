// What generated code may name at one point of a stage.
#pragma once

#include <string>
#include <vector>

namespace perforate::differential {

struct ImageSpec {
  std::string name;
  std::string pixel;    // its type
  std::string extents;  // without the channels; equal text means equal extents
  int axes = 2;
  int channels = 3;

  bool is_real() const { return pixel == "float" || pixel == "double"; }
};

using Names = std::vector<std::string>;

// Code that goes above and below a stage.
struct Surroundings {
  std::string before, after;
};

// Every value stays small, so that a pipeline as written has no undefined behaviour.
struct Scope {
  ImageSpec domain;
  std::vector<ImageSpec> sources;  // the last is the previous stage's
  std::vector<ImageSpec> targets;

  // No value jumps when a pixel changes in its last bits. Only such a pipeline may hold code that
  // variants round differently; in all others, results must be equal to the bit.
  bool is_smooth = false;
  // Nothing forces an image to be stored, and many indices have a remainder that can be proved.
  bool invites_proofs = false;
  // Where habits.hpp's statements put their outer parts. Without it, the stage has none of them.
  Surroundings* surroundings = nullptr;
  int margin = 0;  // the stage leaves out this many pixels on each side

  Names coordinates;
  Names reals, integers;                    // expressions of bounded value
  Names real_variables, integer_variables;  // may be assigned
  Names offsets;                            // small integers
  Names columns, rows;                      // indices, perhaps outside any image
  std::string colour;                       // the colour loop's variable, if there is one
  int loops = 0;
  bool may_break = false;
};

}  // namespace perforate::differential
