// A loop that the entry never runs, or whose result it drops, can skip anything at no error. The
// user's program may well depend on it, so the search must leave it alone.
#pragma once

#include "tuner/evaluation/workload.hpp"
#include "tuner/search/space.hpp"

namespace perforate::tuner {

// The open loops that change no output even when they skip most of their work, and those that the
// deadline leaves unknown.
std::vector<int> find_idle_loops(Worker& worker, const Workload& workload, const Space& space,
                                 double deadline);

}  // namespace perforate::tuner
