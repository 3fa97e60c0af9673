// How a variant is to be written, apart from its schedule.
#pragma once

#include <string>
#include <vector>

namespace perforate::transforms {

struct EmitOptions {
  int threads = 1;        // above 1, the variant needs oneTBB
  bool proofs = true;     // congruence simplification
  bool formatted = true;  // which takes most of the time
  bool dump = false;      // also write down the form after each pass
  // The processors that each stage gets a form for; none for the one that the variant is built for.
  std::vector<std::string> targets = {};
};

}  // namespace perforate::transforms
