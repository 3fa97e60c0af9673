// Where the program's other parts are.
#pragma once

#include "tuner/tuning/options.hpp"

namespace perforate::tuner {

// Fills in the worker and the runtime's headers. Both are found relative to the program and
// nowhere else, so that a prefix may be moved. Throws UserError if one is missing.
void locate_installation(BuildOptions& build);

}  // namespace perforate::tuner
