// The values that an integer can have, in the pixels that compute it.
#pragma once

#include "transforms/model.hpp"

namespace perforate::transforms {

// From the types, the constant tables and the variables' `range`.
Interval range_of(const Stage& stage, const Node& value);

Interval joined(const Interval& a, const Interval& b);

}  // namespace perforate::transforms
