// Asks a compiler for its predefined macros, so that the parser can see the pipeline as it will.
#pragma once

#include "tuner/tuning/options.hpp"

namespace perforate::tuner {

// Sets build.parse.predefined, unless the compiler is the parser's own Clang. Throws UserError.
void ask_for_predefined_macros(BuildOptions& build);

}  // namespace perforate::tuner
