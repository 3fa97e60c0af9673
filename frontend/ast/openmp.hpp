// OpenMP in a pipeline. The parser never turns it on, since Clang would wrap the loops in nodes of
// its own; the lines pass into the variant as they are.
#pragma once

#include <llvm/Support/VirtualFileSystem.h>

#include "frontend/ast/directives.hpp"
#include "frontend/ast/program.hpp"

namespace perforate::frontend {

// Takes the flags that turn OpenMP on out of `flags`, and puts in those for _OPENMP and <omp.h>.
// Returns whether it was on.
bool replace_openmp_flags(std::vector<std::string>& flags);

// The real files, and an <omp.h> for where Clang has none.
llvm::IntrusiveRefCntPtr<llvm::vfs::FileSystem> files_with_openmp_header();

// A marked loop is no loop that OpenMP can divide. With OpenMP on, a line that tries is a
// UserError; else it draws a warning, and is left out of variants.
void check_openmp_lines(const Program& program, const Directives& directives, bool is_on,
                        Pipeline& pipeline);

}  // namespace perforate::frontend
