// Coordinates that are written as size_t, unsigned or long become ints, where that changes nothing.
// Only ints fill a vector's lanes, and only their clamps and guards are understood.
#pragma once

#include "frontend/plain/algebra.hpp"

namespace perforate::frontend::plain {

bool is_wide(const form::Type& type);

// Whether the stamped value is what its int, converted back, would be.
bool is_small(Algebra& algebra, const Node& value, const Path& path);

// A statement that gives up unless an int holds the value. narrow() proves it away if it can.
Node demand_int(const Node& value);
inline const std::string kDemand = "demand";  // its name until then

class Flow;

// `start` gives a flow its coordinates.
void narrow(form::Stage& stage, const std::function<void(Flow&)>& start);

}  // namespace perforate::frontend::plain
