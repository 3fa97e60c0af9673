// What variants include. Pipelines need only perforate.hpp.
#ifndef PERFORATE_ENGINE_HPP
#define PERFORATE_ENGINE_HPP

#include "perforate/perforate.hpp"
#include "perforate/stage/aliasing.hpp"
#include "perforate/stage/warnings.hpp"

// Clang blames a loop that stays scalar on the function that it is inlined into.
PERFORATE_BEGIN_VARIANT
#include "perforate/samplers/all.hpp"
#include "perforate/stage/filters.hpp"
#include "perforate/stage/outer_variables.hpp"
#include "perforate/stage/run.hpp"
#include "perforate/stage/set_up.hpp"
#include "perforate/stage/stacks.hpp"
#include "perforate/stage/stage.hpp"
PERFORATE_END_VARIANT

#endif
