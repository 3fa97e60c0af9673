// The pipeline language: everything that a pipeline needs to compile and run as written.
#pragma once

#include "perforate/colour.hpp"
#include "perforate/each.hpp"
#include "perforate/image.hpp"
#include "perforate/interleaved.hpp"
