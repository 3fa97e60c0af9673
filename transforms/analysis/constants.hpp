// Runs code on numbers that are known while compiling.
#pragma once

#include "transforms/model.hpp"

namespace perforate::transforms {

using Bindings = std::map<int, double>;  // by variable

// Nothing if it needs more than constants, constant tables and the bindings.
std::optional<double> evaluate(const Stage& stage, const Node& value, const Bindings& bindings);

// The counters' values at each turn that reaches the innermost statement of a nest of counts and
// branches. Nothing if they are not all known, or too many.
std::optional<std::vector<Bindings>> turns_through(const Stage& stage, const Node& nest);

}  // namespace perforate::transforms
