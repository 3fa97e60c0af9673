// A made-up pipeline whose costs and errors are a formula.
#pragma once

#include "tuner/search/search.hpp"

namespace perforate::tuner {

inline constexpr ErrorScale kScale = {0.1, 15};

inline LoopChoices stage(const std::string& name) {
  LoopChoices loop;
  loop.name = name;
  loop.axes = 2;
  transforms::offer_methods({.axes = 2, .of_numbers = true, .has_guide = true}, loop);
  loop.channels = loop.searchable_on_demand = true;
  return loop;
}

inline LoopChoices kernel(const std::string& name) {
  LoopChoices loop;
  loop.name = name;
  loop.kind = LoopKind::kernel;
  loop.axes = 1;
  loop.samplers = {Sample::grid};
  return loop;
}

inline std::vector<LoopChoices> four_loops() {
  LoopChoices taps = kernel("taps");
  taps.prefilter = taps.rescale = true;
  return {stage("cheap"), stage("heavy"), taps, stage("fragile")};
}

// "heavy" takes most of the time, and "fragile" is the quickest to show errors.
inline Measurement formula(const Job& job) {
  constexpr double kTime[] = {0.1, 0.6, 0.1, 0.2};
  constexpr double kSensitivity[] = {0.1, 0.05, 1, 2};
  Measurement result;
  result.seconds_spent = job.depth == Depth::screen ? 1 : 10;
  for (std::size_t i = 0; i < job.schedule.size(); ++i) {
    const Plan& plan = job.schedule[i];
    if (plan.sample == Sample::tail) result.failure = "crashed";
    const double share = plan.fraction / (plan.step(0) * plan.step(1));
    const double lopsided = 1 + 0.2 * std::abs(plan.step(0) - plan.step(1));
    const double roughness = plan.reconstruct == Reconstruct::cubic ? 0.3 : 1;
    const double overhead = plan == Plan() || plan.on_demand ? 0.02 : 0.1;
    result.cost += kTime[i] * (share + overhead);
    result.error += kSensitivity[i] * (1 / share - 1) * lopsided * roughness + plan.channels;
  }
  result.screen_cost = result.cost;
  return result;
}

inline std::vector<Job> run(Search& search, std::size_t most_jobs) {
  std::vector<Job> jobs;
  for (std::optional<Job> job; jobs.size() < most_jobs && (job = search.next());) {
    search.record(*job, formula(*job));
    jobs.push_back(*job);
  }
  return jobs;
}

inline Search search_of(const std::vector<LoopChoices>& loops, SpaceKind kind = SpaceKind::full) {
  return {Space(loops, kind), {1, 48, std::nullopt, kScale}};
}

}  // namespace perforate::tuner
