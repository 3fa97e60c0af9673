// <cmath> for the lane loops of release 0.2.0: the engine's functions, of scalars.
#pragma once

#include "perforate/vectors/math/accurate.hpp"

namespace perforate::lowered {
namespace math = engine::math;
}
