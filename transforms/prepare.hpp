// Parses a pipeline and does what no schedule affects: many ways of writing a body become one.
#pragma once

#include "transforms/model.hpp"

namespace perforate::transforms {

Pipeline prepare(const frontend::ParseOptions& options);

}  // namespace perforate::transforms
