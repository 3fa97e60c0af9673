// The values that variants compute on: one lane for each pixel of a strip.
#ifndef PERFORATE_VECTORS_VECTORS_HPP
#define PERFORATE_VECTORS_VECTORS_HPP

#include "perforate/vectors/across.hpp"
#include "perforate/vectors/arrays.hpp"
#include "perforate/vectors/by_lane.hpp"
#include "perforate/vectors/division.hpp"
#include "perforate/vectors/look_up.hpp"
#include "perforate/vectors/math.hpp"
#include "perforate/vectors/narrow.hpp"
#include "perforate/vectors/near.hpp"
#include "perforate/vectors/sorting.hpp"

#endif
