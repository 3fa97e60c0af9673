// The pipeline language: everything that a pipeline needs to compile and run as written.
#pragma once

#include "perforate/averaging.hpp"
#include "perforate/colour.hpp"
#include "perforate/downsample.hpp"
#include "perforate/each.hpp"
#include "perforate/harness.hpp"
#include "perforate/image.hpp"
#include "perforate/interleaved.hpp"
#include "perforate/packed.hpp"
#include "perforate/view.hpp"
#include "perforate/view_filters.hpp"
