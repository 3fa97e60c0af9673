// New schedules from old ones.
#pragma once

#include "tuner/search/space.hpp"

namespace perforate::tuner {

// `weights` says how often each of the space's open loops is the one that changes.
Schedule mutate(const Space& space, Schedule schedule, const std::vector<double>& weights,
                Random& random);

// The first parent, with the second's plans between two random points.
Schedule cross(Schedule first, const Schedule& second, Random& random);

Schedule random_schedule(const Space& space, Random& random);

}  // namespace perforate::tuner
