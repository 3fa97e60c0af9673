// How a variant is to be written, apart from its schedule.
#pragma once

namespace perforate::transforms {

struct EmitOptions {
  int threads = 1;        // above 1, the variant needs oneTBB
  bool proofs = true;     // congruence simplification
  bool formatted = true;  // which takes most of the time
  bool dump = false;      // also write down the form after each pass
};

}  // namespace perforate::transforms
