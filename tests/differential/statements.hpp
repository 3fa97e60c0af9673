// The random body of a stage.
#pragma once

#include "tests/differential/random.hpp"
#include "tests/differential/scope.hpp"

namespace perforate::differential {

// Statements that leave their result in a new `float total`. Kernel loops are named after `stage`.
std::string computation(Random& random, const Scope& scope, const std::string& stage);

// A whole body, which sets its own pixel of each target.
std::string stage_body(Random& random, const Scope& scope, const std::string& stage);

// `total` as a pixel of that image.
std::string total_as_pixel(const ImageSpec& image);

}  // namespace perforate::differential
