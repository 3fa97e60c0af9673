// Every sampler. A variant compiles only those that its plans name.
#ifndef PERFORATE_SAMPLERS_ALL_HPP
#define PERFORATE_SAMPLERS_ALL_HPP

#include "perforate/samplers/adaptive.hpp"
#include "perforate/samplers/grid.hpp"
#include "perforate/samplers/head.hpp"
#include "perforate/samplers/importance.hpp"
#include "perforate/samplers/none.hpp"
#include "perforate/samplers/random.hpp"
#include "perforate/samplers/tail.hpp"

#endif
