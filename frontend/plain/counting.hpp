// Turns loops into counts, upwards by one. Pointers that walk and indices that run along with a
// loop become functions of its counter, so that no turn needs the one before it.
#pragma once

#include "frontend/form/stage.hpp"

namespace perforate::frontend::plain {

void count_loops(form::Stage& stage);

}  // namespace perforate::frontend::plain
