// A random pipeline of one to five stages, and a random schedule for it.
#pragma once

#include <string>

#include "tests/differential/random.hpp"
#include "transforms/schedule.hpp"

namespace perforate::differential {

struct GeneratedPipeline {
  int seed = 0;
  std::string source;  // a function pipeline_SEED(in, out), whose loops' names start with pSEED_
  bool is_smooth = false;       // see Scope
  bool works_in_place = false;  // `in` may be `out`
};

GeneratedPipeline generate_pipeline(int seed);

// A legal one. Samplers that follow the pixels would make a smooth pipeline's values jump.
transforms::Plan generate_plan(Random& random, const transforms::LoopChoices& loop, bool is_smooth);

}  // namespace perforate::differential
