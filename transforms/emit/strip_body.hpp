// A stage's body for a whole strip: shared control as written, with lane loops inside it.
#pragma once

#include "transforms/emit/set_up.hpp"
#include "transforms/emit/strip_context.hpp"

namespace perforate::transforms {

// The lambda that computes a tile of regular or of scattered samples.
std::string emit_body(const SetUp& set_up, StripContext context, bool scattered);

}  // namespace perforate::transforms
