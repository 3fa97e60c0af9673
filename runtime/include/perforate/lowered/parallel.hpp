// What the threaded variants of release 0.2.0 include.
#pragma once

#include "perforate/lowered.hpp"
#include "perforate/stage/parallel.hpp"
