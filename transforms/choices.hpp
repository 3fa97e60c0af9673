// What each marked loop may take.
#pragma once

#include "transforms/passes/storage.hpp"

namespace perforate::transforms {

std::vector<LoopChoices> find_choices(const Pipeline& pipeline, const Storage& storage);

}  // namespace perforate::transforms
