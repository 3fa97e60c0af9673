// Finds the marked loops that the entry can reach, and fills in the pipeline from them.
#pragma once

#include "frontend/ast/directives.hpp"
#include "frontend/ast/program.hpp"

namespace perforate::frontend {

// With `automatic`, plain nests count as marked.
void add_loops(const Program& program, const clang::FunctionDecl* entry,
               const Directives& directives, bool automatic, Pipeline& pipeline);

}  // namespace perforate::frontend
