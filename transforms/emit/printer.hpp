// Writes a finished form as C++. It decides nothing but where brackets are needed.
#pragma once

#include "transforms/passes/work.hpp"

namespace perforate::transforms {

std::string print(const Work& work);

// As C++ spells the operator; empty if it is none.
std::string_view symbol_of(Op op);
std::string spelling_of_constant(const Node& constant);

}  // namespace perforate::transforms
