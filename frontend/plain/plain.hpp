// From plain loops, lifted whole, to a stage over images.
#pragma once

#include <set>

#include "frontend/form/stage.hpp"

namespace perforate::frontend::plain {

// What the code around the loops says.
struct Setting {
  bool is_marked = false;  // by a pragma, so the user has said that they go over an image
  bool finds_taps = false;
  int enclosing_loops = 0;               // those of its callers too
  std::string alias;                     // of the runtime's namespace
  std::set<std::string> identifiers;     // that new names must avoid
  std::set<std::string> references;      // to numbers outside the stage
  std::vector<Location> marked_as_taps;  // loops
};

// A kernel loop that was found. Its counts have `kernel` set to kFirstTaps plus its index.
struct Taps {
  Location location;
  int axes;
};
inline constexpr int kFirstTaps = 1 << 20;

// Loops that are not worth a line in a list of nests, such as one that fills a table.
struct NoNest : Reason {};

struct Made {
  bool has_rows = true;         // or else they are made up, and no schedule may rely on them
  bool has_least_size = false;  // below which it does not even start
};

// These throw a Reason if the loops must stay as written. They add to `taps`.
Made make_stage(form::Stage& nest, const Setting& setting, std::vector<Taps>& taps);
// For the body of a pf::each: its plain kernel loops, and the safety of the views that it writes.
void complete_stage(form::Stage& stage, const Setting& setting, std::vector<Taps>& taps);

}  // namespace perforate::frontend::plain
