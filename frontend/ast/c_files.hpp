// A .c file is parsed, and its variant compiled, as C++. These keep what it means in C.
#pragma once

#include "frontend/ast/program.hpp"

namespace perforate::frontend {

// The main file with casts where C++ would choose another overload of a maths function than C's:
// there, sqrt takes a double and abs an int. Nothing if it needs none.
std::optional<std::string> with_c_conversions(const Program& program);

// Constants at file scope keep their external linkage.
void keep_constants_visible(const Program& program, Pipeline& pipeline);

// The functions that the file defines for others.
std::set<std::string> exported_functions(const Program& program);

// The linker names under which a harness calls those that it declares without extern "C".
std::vector<std::pair<std::string, std::string>> aliases_in(const Program& harness,
                                                            const std::set<std::string>& exported);

}  // namespace perforate::frontend
