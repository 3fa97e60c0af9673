// What each marked loop may take.
#pragma once

#include "transforms/prepare.hpp"

namespace perforate::transforms {

std::vector<LoopChoices> find_choices(const Prepared& prepared);

}  // namespace perforate::transforms
