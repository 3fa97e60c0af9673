// Which schedules are worth emitting, compiling and measuring properly.
#pragma once

#include "tuner/search/trial.hpp"

namespace perforate::tuner {

// Indices of up to `count` trials besides the exact one, the most valuable first, so that any
// beginning of the list is spread over the scale.
std::vector<int> choose_finalists(const std::vector<Trial>& trials, ErrorScale scale,
                                  std::optional<double> max_error, std::size_t count);

}  // namespace perforate::tuner
