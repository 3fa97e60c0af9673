// Everything that a measurement depends on. Stored ones are reused only where all of it is equal.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "transforms/compiler.hpp"
#include "tuner/evaluation/toolchain.hpp"
#include "tuner/images/load.hpp"
#include "tuner/tuning/options.hpp"

namespace perforate::tuner {

// By names that a user can read, such as "the compiler".
using Ingredients = std::map<std::string, std::string>;

// Files count by content, so a project may move.
Ingredients gather_ingredients(const BuildOptions& build, const TuneOptions& options,
                               const transforms::Compiler& compiler, const Toolchain& toolchain,
                               const std::vector<ImageFile>& train, double deadline);

// Such as "the compiler and the metric".
std::string differences(const Ingredients& before, const Ingredients& after);

}  // namespace perforate::tuner
