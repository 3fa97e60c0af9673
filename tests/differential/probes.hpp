// Small pipelines whose result shows whether one promise was kept. Comparing variants with each
// other cannot show that, since all may break it alike.
#pragma once

#include "tests/differential/pipeline.hpp"

namespace perforate::differential {

// The kinds take turns as `turn` rises.
GeneratedPipeline generate_probe(int seed, int turn);

}  // namespace perforate::differential
