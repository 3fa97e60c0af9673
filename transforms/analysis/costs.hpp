// Rough costs, in simple operations, for choices that need no more than the order of magnitude.
#pragma once

#include "transforms/model.hpp"

namespace perforate::transforms {

inline constexpr int kModelLanes = 16;
inline constexpr int kCostOfNearGather = 6;
inline constexpr int kCostOfGather = 20;

struct Cost {
  double scalar = 0;  // for one pixel, as written
  double vector = 0;  // for kModelLanes pixels
  int size = 0;       // of the vector code
};

// The nodes must be marked with whether they vary.
Cost cost_of(const Node& code);

// How often a count's body runs, if that is known.
std::optional<long long> turns_of(const Node& count);

// Whether the C library must be called for each lane.
bool calls_library_by_lane(const Node& maths);

}  // namespace perforate::transforms
