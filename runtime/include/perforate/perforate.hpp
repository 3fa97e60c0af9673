// The pipeline language: everything that a pipeline needs to compile and run as written.
#pragma once

#include "perforate/each.hpp"
#include "perforate/image.hpp"
