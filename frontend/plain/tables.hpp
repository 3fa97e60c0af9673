// Memory that a stage reads as it is: kernels, look-up tables, and images whose rectangle is
// unknown. No view that the stage writes may hold any of it.
#pragma once

#include "frontend/plain/flow.hpp"
#include "frontend/plain/plain.hpp"

namespace perforate::frontend::plain {

// `start` gives a flow its coordinates.
void guard_tables(form::Stage& stage, const Setting& setting,
                  const std::function<void(Flow&)>& start);

}  // namespace perforate::frontend::plain
