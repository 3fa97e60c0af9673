// Reasons not to take a run's figures at face value.
#pragma once

#include "tuner/report/results.hpp"

namespace perforate::tuner {

// Each is worded to follow "warning:".
std::vector<std::string> doubts_about(const Results& results);

}  // namespace perforate::tuner
