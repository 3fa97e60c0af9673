// A stage's body for a whole strip: shared control as written, with lane loops inside it.
#pragma once

#include "transforms/emit/strip_context.hpp"

namespace perforate::transforms {

std::string emit_strip_body(StripContext context);

}  // namespace perforate::transforms
