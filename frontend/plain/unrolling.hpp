// Short loops written out, and the short arrays that they index as plain variables. Sums in a
// cv::Vec3f are then sums, and a few row pointers in an array are addresses.
#pragma once

#include "frontend/form/stage.hpp"

namespace perforate::frontend::plain {

// With `all`, also loops that store to memory: those over planes, or over the pixels that one
// becomes in a larger image. False if there was none.
bool unroll_short_loops(form::Stage& stage, bool all);

}  // namespace perforate::frontend::plain
