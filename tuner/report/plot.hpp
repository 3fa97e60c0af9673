// The frontier as a picture.
#pragma once

#include "tuner/report/results.hpp"

namespace perforate::tuner {

// Speedup against error. It has no background, and colours that suit a light and a dark one. The
// n-th element of class "point" is the n-th of the frontier.
std::string pareto_svg(const Results& results);

}  // namespace perforate::tuner
