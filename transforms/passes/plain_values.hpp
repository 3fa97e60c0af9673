// Turns locals into plain values that never change, which the other passes can see through.
#pragma once

#include "transforms/model.hpp"

namespace perforate::transforms {

// `int u = x + i; if (u < 0) u = 0;` becomes `int u = x + i; int u_2 = u < 0 ? 0 : u;`.
void name_each_value(StageBody& stage, std::set<std::string>& taken);

// `auto& v = in(x, y, c);` becomes a copy, if the stage does not write that image.
void copy_referenced_pixels(StageBody& stage);

}  // namespace perforate::transforms
