// What a searchable variant that spells perforate::lowered includes.
#pragma once

#include "perforate/lowered.hpp"
#include "perforate/stage/observed.hpp"
