// The frontend's names, as the transforms use them.
#pragma once

#include <algorithm>
#include <map>
#include <utility>

#include "frontend/form/build.hpp"
#include "frontend/form/queries.hpp"
#include "frontend/pipeline.hpp"
#include "transforms/emit_options.hpp"
#include "transforms/schedule/schedule.hpp"

namespace perforate::transforms {

using namespace form;
using frontend::Loop;
using frontend::Pipeline;

}  // namespace perforate::transforms
