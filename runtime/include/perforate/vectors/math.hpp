// <cmath> on vectors, in three tiers with the same names: math::f, math::exact::f and
// math::fast::f. errno means nothing, rounding must be to nearest, and -ffast-math breaks these
// functions.
#ifndef PERFORATE_VECTORS_MATH_HPP
#define PERFORATE_VECTORS_MATH_HPP

#include "perforate/vectors/math/accurate.hpp"
#include "perforate/vectors/math/exact.hpp"
#include "perforate/vectors/math/fast.hpp"

#endif
