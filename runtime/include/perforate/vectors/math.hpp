// <cmath> on vectors, in three tiers with the same names: math::f, math::exact::f and
// math::fast::f. errno means nothing, rounding must be to nearest, and -ffast-math breaks these
// functions.
#pragma once

#include "perforate/vectors/math/accurate.hpp"
#include "perforate/vectors/math/exact.hpp"
#include "perforate/vectors/math/fast.hpp"
