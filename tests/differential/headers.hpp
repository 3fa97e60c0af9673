// All that a batch includes, to be precompiled. Its files then include nothing anew, and so can
// each stand in a namespace.
#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <cstdint>
#include <perforate/lowered.hpp>
#include <perforate/lowered/observed.hpp>
#include <perforate/lowered/parallel.hpp>
#include <vector>
