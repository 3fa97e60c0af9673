// Writes the vector form as it is between passes, for people and for tests.
#pragma once

#include "transforms/passes/work.hpp"

namespace perforate::transforms {

// One statement to a line. A declaration shows its type, its range and whether it varies.
std::string dump(const Work& work);

}  // namespace perforate::transforms
