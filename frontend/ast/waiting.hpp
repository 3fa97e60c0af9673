// What lets a stage wait for its readers beyond its own block; see the runtime's stage/waiting.hpp.
#pragma once

#include "frontend/ast/effects.hpp"

namespace perforate::frontend {

// The outer variables that the loop names, and of which a small copy is as good as they are.
std::set<std::string> copyable_names(const Program& program, const clang::Stmt* loop);

// Has the functions that only other files call say which of their images nothing changes.
void declare_steady_images(const Program& program, const EffectAnalysis& effects,
                           Pipeline& pipeline);

}  // namespace perforate::frontend
