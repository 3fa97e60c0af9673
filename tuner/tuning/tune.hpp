// The main job: search, measure the best schedules on their emitted files, write the results.
#pragma once

#include "tuner/tuning/options.hpp"

namespace perforate::tuner {

// Prints the frontier. When interrupted, writes what the search has so far, then throws
// Interrupted. Under mpirun or srun, every rank calls it.
void tune(const BuildOptions& build, const TuneOptions& options);

}  // namespace perforate::tuner
