// What to tell the owner of a file that has no entry.
#pragma once

#include "frontend/ast/program.hpp"

namespace perforate::frontend {

// What an entry is, and why the likeliest functions are none.
std::string explain_missing_entry(const Program& program, const std::string& file);

// Advice that ends in a harness for the likeliest function, guessed from its parameters' types and
// names.
std::string suggest_harness(const Program& program, bool is_c);

}  // namespace perforate::frontend
