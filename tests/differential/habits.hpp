// Statements in the ways that people write filters, as patterns.
#pragma once

#include <span>
#include <string_view>

namespace perforate::differential {

// Beside the holes of expressions.hpp, # makes a name unique, IMG is a source of two axes, CH one
// of its channels, WIDTH and HEIGHT its extents, and TAPS a kernel loop's name.
struct Habit {
  enum Needs { nothing = 0, may_jump = 1, smoothness = 2, same_extents = 4 };

  int needs;                     // of the pipeline (see Scope), and of IMG
  std::string_view body;         // changes `total`, or what `after` reads
  std::string_view before = {};  // stands above the stage
  std::string_view after = {};   // stands below it, and changes `seen`
};

using Habits = std::span<const Habit>;

// One list for each kind: borders, helpers, outer variables and so on.
std::span<const Habits> kinds_of_habit();

}  // namespace perforate::differential
