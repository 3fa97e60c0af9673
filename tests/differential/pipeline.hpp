// A random pipeline of one to five stages, and a random schedule for it.
#pragma once

#include <string>

#include "tests/differential/random.hpp"
#include "transforms/schedule/schedule.hpp"

namespace perforate::differential {

struct GeneratedPipeline {
  int seed = 0;
  std::string source;  // a function pipeline_SEED(in, out), whose loops' names start with pSEED_
  bool is_smooth = false;       // see Scope
  bool works_in_place = false;  // `in` may be `out`
};

GeneratedPipeline generate_pipeline(int seed);

// Legal plans for the loops of one pipeline.
class PlanGenerator {
 public:
  explicit PlanGenerator(const GeneratedPipeline& pipeline);

  transforms::Plan next(const transforms::LoopChoices& loop);

 private:
  transforms::Plan any_plan(const transforms::LoopChoices& loop);

  Random random_;
  bool is_smooth_;
  int usual_spacing_;  // grids that agree are what the prover works on
};

}  // namespace perforate::differential
