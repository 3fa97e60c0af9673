// What this process runs on.
#pragma once

#include <string>

namespace perforate::tuner {

// The model, as people know it.
std::string processor_name();

// The model with its features: where this is equal, so is the code that -march=native gives.
std::string processor_identity();

std::string host_name();

}  // namespace perforate::tuner
