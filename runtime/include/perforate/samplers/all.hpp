// Every sampler. A variant compiles only those that its plans name.
#pragma once

#include "perforate/samplers/adaptive.hpp"
#include "perforate/samplers/grid.hpp"
#include "perforate/samplers/head.hpp"
#include "perforate/samplers/importance.hpp"
#include "perforate/samplers/none.hpp"
#include "perforate/samplers/random.hpp"
#include "perforate/samplers/tail.hpp"
