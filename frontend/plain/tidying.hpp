// Clears away what the rewriting of plain loops leaves behind.
#pragma once

#include <functional>

#include "frontend/form/stage.hpp"

namespace perforate::frontend::plain {

// Merges blocks into those around them, and drops the variables that nothing reads.
void tidy(form::Stage& stage);

// Whether the code reads the variable, and does not just set it.
bool reads(const form::Node& code, int variable);

}  // namespace perforate::frontend::plain
