// A random pipeline of one to five stages, and a random schedule for it.
#pragma once

#include <string>

#include "tests/differential/random.hpp"
#include "transforms/schedule/schedule.hpp"

namespace perforate::differential {

// Whether stages may be given `.within`.
inline constexpr bool kWritesWithin = true;

// What must hold under any schedule, beyond the variants agreeing with each other.
enum class Promise {
  none,
  kept_samples,  // a computed pixel is as written, and none is NaN
  same_picture,  // all pixels are as written
};

struct GeneratedPipeline {
  int seed = 0;
  // Of a function of `in` and `out`. Its loops' names start with pSEED_; one whose name ends in
  // _exact is not to be perforated.
  std::string body;
  Promise promise = Promise::none;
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
  Promise promise_;
  int usual_spacing_;  // grids that agree are what the prover works on
};

}  // namespace perforate::differential
