// What variants include. Pipelines need only perforate.hpp.
#pragma once

#include "perforate/lowered/aliasing.hpp"
#include "perforate/lowered/lanes.hpp"
#include "perforate/lowered/math.hpp"
#include "perforate/lowered/sorting.hpp"
#include "perforate/perforate.hpp"

// Clang blames a lane loop that stays scalar on the function that it is inlined into.
PERFORATE_BEGIN_VARIANT
#include "perforate/lowered/stage.hpp"
PERFORATE_END_VARIANT
