// Finds the marked loops that the entry can reach, and fills in the pipeline from them.
#pragma once

#include "frontend/ast/program.hpp"

namespace perforate::frontend {

void add_loops(const Program& program, const clang::FunctionDecl* entry, Pipeline& pipeline);

}  // namespace perforate::frontend
