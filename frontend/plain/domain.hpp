// Finds the loops of a nest that go over its pixels, and leaves the body of one pixel. What stood
// between those loops is then done anew for each.
#pragma once

#include "frontend/plain/algebra.hpp"
#include "frontend/plain/plain.hpp"

namespace perforate::frontend::plain {

class Flow;

// All by axis, and invariant.
struct Domain {
  // Of the coordinates. They count from 0, unless the stage writes an Image or a View.
  Node first[2];
  Node end[2];
  Node corner[2];             // what the user's counters are where the coordinates are 0
  bool is_reordered = false;  // the loops went through the pixels in another order than stages do

  bool has_rows = true;

  void enter(const form::Stage& stage, Flow& flow) const;
};

Domain choose_domain(form::Stage& nest, const Setting& setting);

}  // namespace perforate::frontend::plain
