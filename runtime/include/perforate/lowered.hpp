// What variants include. Pipelines need only perforate.hpp.
#pragma once

#include <array>
#include <vector>

#include "perforate/lowered/lanes.hpp"
#include "perforate/lowered/math.hpp"
#include "perforate/lowered/sorting.hpp"
#include "perforate/lowered/stage.hpp"
#include "perforate/perforate.hpp"
