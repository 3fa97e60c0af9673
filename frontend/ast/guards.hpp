// A translation settles macros and conditionals: it writes helpers out and folds constants. Guards
// make a variant refuse to compile under settings that would have led to another translation.
#pragma once

#include "frontend/ast/directives.hpp"
#include "frontend/ast/program.hpp"

namespace perforate::frontend {

// Adds them to the pipeline's edits.
void add_guards(const Program& program, const clang::Preprocessor& preprocessor,
                const Directives& directives, Pipeline& pipeline);

}  // namespace perforate::frontend
