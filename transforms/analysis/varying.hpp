// Which values differ between the pixels of a strip. All else is computed once for the strip.
#pragma once

#include "transforms/model.hpp"

namespace perforate::transforms {

// Sets `varies` on every variable and every value of the body.
void find_varying(Stage& stage);

// By the variables' marks, for a value that is not part of the body.
bool differs(const Stage& stage, const Node& value);

}  // namespace perforate::transforms
