// Decides how each pixel read is made. A read that follows the stage's coordinates at a bounded
// offset goes through a window, where it is one contiguous load; any other is a gather.
#pragma once

#include "transforms/passes/indices.hpp"

namespace perforate::transforms {

struct Read {
  const Node* access;
  int image;
  std::vector<AxisIndex> axes;     // empty for a gather
  std::vector<std::string> spans;  // of each axis's offset
  int kernel = -1;                 // the innermost kernel loop that moves it
  bool in_lambda = false;          // and so left as written

  bool fits_window() const { return !axes.empty(); }
};

// In source order. Accesses to the stage's own pixels are not among them.
std::vector<Read> find_reads(const StageBody& stage, const Indices& indices);

// Images that the body hands to other code, which needs them stored.
std::vector<const Node*> handed_images(const StageBody& stage);

// What .guide names, or else the images that may have the stage's extents, as it reads them.
std::vector<int> guide_candidates(const StageBody& stage);

// Whether a kernel loop's `prefilter` applies to this read.
bool can_prefilter(const StageBody& stage, const Read& read);

}  // namespace perforate::transforms
