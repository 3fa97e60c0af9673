#include "tuner/search/breeding.hpp"

#include <algorithm>

namespace perforate::tuner {
namespace {

void set_if_legal(const Space& space, Schedule& schedule, int loop, const Plan& plan) {
  schedule[loop] = space.fit(loop, plan).value_or(schedule[loop]);
}

// Grids pay most where they line up, so changing one alone usually loses: these move them together.
void respace_together(const Space& space, Schedule& schedule, int leader, Random& random) {
  const int axis = random.below(space.loops()[leader].axes);
  const int before = schedule[leader].step(axis);
  const int after = Space::nearby_spacing(before, random);
  const bool every_axis = before > 1 && random.chance(0.5);
  for (const int loop : space.open_loops()) {
    Plan plan = schedule[loop];
    if (plan.sample != Sample::grid || space.loops()[loop].kind != space.loops()[leader].kind)
      continue;
    for (int other = 0; other < space.loops()[loop].axes; ++other)
      if ((every_axis || other == axis) && plan.step(other) == before) plan.spacing[other] = after;
    set_if_legal(space, schedule, loop, plan);
  }
}

void reconstruct_together(const Space& space, Schedule& schedule, int leader, Random& random) {
  const Reconstruct before = schedule[leader].reconstruct;
  const Reconstruct after = space.random_plan(leader, random).reconstruct;
  for (const int loop : space.open_loops()) {
    Plan plan = schedule[loop];
    if (plan.reconstruct != before) continue;
    plan.reconstruct = after;
    set_if_legal(space, schedule, loop, plan);
  }
}

// What one stage's arithmetic gains, the others' often gains too, whatever they skip.
void calculate_together(const Space& space, Schedule& schedule, int leader, Random& random) {
  const Arithmetic level = space.random_plan(leader, random).arithmetic;
  for (const int loop : space.open_loops()) {
    Plan plan = schedule[loop];
    plan.arithmetic = level;
    set_if_legal(space, schedule, loop, plan);
  }
}

}  // namespace

Schedule mutate(const Space& space, Schedule schedule, const std::vector<double>& weights,
                Random& random) {
  do {
    const int loop = space.open_loops()[random.weighted(weights)];
    const double arithmetic_odds = space.loops()[loop].arithmetics.empty() ? 0 : 1.5;
    switch (random.weighted({10, 3, 1.5, 1.5, 3, arithmetic_odds, 1})) {
      case 0: schedule[loop] = space.neighbour(loop, schedule[loop], random); break;
      case 1: schedule[loop] = space.random_plan(loop, random); break;
      case 2: schedule[loop] = {}; break;
      case 3: set_if_legal(space, schedule, loop, schedule[random.pick(space.open_loops())]); break;
      case 4: respace_together(space, schedule, loop, random); break;
      case 5: calculate_together(space, schedule, loop, random); break;
      default: reconstruct_together(space, schedule, loop, random);
    }
  } while (random.chance(0.25));
  return schedule;
}

Schedule cross(Schedule first, const Schedule& second, Random& random) {
  const int one = random.below(first.size() + 1);
  const int other = random.below(first.size() + 1);
  for (int loop = std::min(one, other); loop < std::max(one, other); ++loop)
    first[loop] = second[loop];
  return first;
}

Schedule random_schedule(const Space& space, Random& random) {
  Schedule schedule = space.exact();
  for (const int loop : space.open_loops())
    if (random.chance(0.7)) schedule[loop] = space.random_plan(loop, random, true);
  return schedule;
}

}  // namespace perforate::tuner
