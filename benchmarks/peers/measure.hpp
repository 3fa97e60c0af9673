// Times, errors and memory of contenders.
#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "benchmarks/peers/contender.hpp"

namespace perforate::peers {

using Errors = std::map<std::string, double>;  // by contender's name

// The mean Lab error of each contender over the images. Throws if one that should give the
// reference's result does not.
Errors mean_errors(const Contender& reference, const Contenders& contenders,
                   std::span<const Frame> images);

// Throws unless all that should give the reference's result on this image do.
void check_results(const Contender& reference, const Contenders& contenders, const Frame& in);

// The median time of each contender in seconds. They take turns, so that whatever else the machine
// does falls on all alike.
std::vector<double> median_seconds(const Contenders& contenders, const Frame& in);

// How far the process's peak resident memory rises in a first call, in images like `in`.
double extra_memory(const Contender& contender, const Frame& in);

// Keeps freed memory in the process, so that no contender pays for fresh pages at each call.
void keep_freed_memory();

}  // namespace perforate::peers
