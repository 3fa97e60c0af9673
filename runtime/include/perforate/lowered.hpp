// What the variants of release 0.2.0 include: their spellings, as a layer over the engine.
#pragma once

// Their lane loops gather through Image, and 32-bit offsets double the width of a gather.
#define PERFORATE_NARROW_OFFSETS

#include "perforate/engine.hpp"
#include "perforate/lowered/lanes.hpp"
#include "perforate/lowered/math.hpp"
#include "perforate/lowered/sorting.hpp"

PERFORATE_BEGIN_VARIANT
#include "perforate/lowered/proofs.hpp"
#include "perforate/lowered/tile.hpp"
PERFORATE_END_VARIANT

namespace perforate::lowered {
using namespace engine;
}
