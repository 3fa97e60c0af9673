// The schedules that a person would try first. Those that change a single loop also show where the
// time goes.
#pragma once

#include "tuner/search/space.hpp"

namespace perforate::tuner {

// The most promising first, none twice, and not the exact one.
std::vector<Schedule> seed_schedules(const Space& space, const Profile& profile);

}  // namespace perforate::tuner
