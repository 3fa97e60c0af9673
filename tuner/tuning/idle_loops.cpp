#include "tuner/tuning/idle_loops.hpp"

#include <algorithm>

#include "tuner/system/clock.hpp"

namespace perforate::tuner {
namespace {

constexpr Plan kHarshPlans[] = {{.sample = Sample::head, .fraction = 0.25F},
                                {.sample = Sample::tail, .fraction = 0.25F},
                                {.sample = Sample::grid, .spacing = {4, 4}}};

}  // namespace

std::vector<int> find_idle_loops(Worker& worker, const Workload& workload, const Space& space,
                                 double deadline) {
  const auto harsh_schedules = [&](int loop) {
    std::vector<Schedule> schedules;
    for (const Plan& plan : kHarshPlans)
      if (const std::optional<Plan> fitted = space.fit(loop, plan))
        schedules.emplace_back(space.exact())[loop] = *fitted;
    return schedules;
  };
  std::vector<int> idle = space.open_loops();
  std::erase_if(idle, [&](int loop) { return harsh_schedules(loop).empty(); });
  for (const Subject& subject : workload.subjects) {
    if (idle.empty()) break;
    const auto run = [&](const Schedule& schedule) {
      return worker.run({workload.searchable, subject.picture, Use::check, workload.metric, {}},
                        std::min(deadline, now() + subject.patience()), schedule);
    };
    const Outcome exact = run(space.exact());
    if (!exact.ok()) return {};  // the search will say why
    const auto has_effect = [&](const Schedule& schedule) {
      const Outcome outcome = run(schedule);
      return outcome.ok() ? outcome.error != exact.error : now() < deadline;
    };
    std::erase_if(idle,
                  [&](int loop) { return std::ranges::any_of(harsh_schedules(loop), has_effect); });
  }
  return idle;
}

}  // namespace perforate::tuner
