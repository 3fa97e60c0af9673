#include "tuner/search/probes.hpp"

#include <algorithm>
#include <cmath>

namespace perforate::tuner {
namespace {

// A loop with this share of the time saves about as much as timings vary.
constexpr double kNoiseShare = 0.1;
// Reconstruction takes back some of what skipping saves.
constexpr double kExpectedYield = 0.5;
// The share of the work that cheaper arithmetic is expected to leave.
constexpr double kCheapArithmetic = 0.6;

double computed_share(const Plan& plan) {
  double share = plan.fraction * (plan.arithmetic == Arithmetic::exact ? 1 : kCheapArithmetic);
  for (int axis = 0; axis < std::ssize(plan.spacing); ++axis) share /= plan.step(axis);
  return share;
}

}  // namespace

Profile even_profile(const Space& space) {
  return Profile(space.loops().size(), 1.0 / std::max<std::size_t>(space.open_loops().size(), 1));
}

Probes::Probes(const Space& space, Profile profile)
    : open_loops_(space.open_loops()),
      profile_(profile.empty() ? even_profile(space) : std::move(profile)),
      probes_(space.loops().size()) {}

void Probes::learn(const Schedule& schedule, Point point) {
  const auto is_changed = [](const Plan& plan) { return plan != Plan(); };
  if (std::ranges::count_if(schedule, is_changed) != 1) return;
  const auto loop = std::ranges::find_if(schedule, is_changed) - schedule.begin();

  // A small loop's saving is lost in the timing of the whole, so there the profile counts more.
  const double share = profile_[loop];
  const double trust = share * share / (share * share + kNoiseShare * kNoiseShare);
  const double expected = kExpectedYield * share * (1 - computed_share(schedule[loop]));
  const Probe probe = {schedule[loop], point.error,
                       trust * (1 - point.cost) + (1 - trust) * expected};
  const auto beats = [](const Probe& one, const Probe& other) {
    return one.error <= other.error && one.saving >= other.saving;
  };
  std::vector<Probe>& known = probes_[loop];
  if (probe.saving <= 0 ||
      std::ranges::any_of(known, [&](const Probe& other) { return beats(other, probe); }))
    return;
  std::erase_if(known, [&](const Probe& other) { return beats(probe, other); });
  known.push_back(probe);
}

std::vector<double> Probes::loop_weights() const {
  std::vector<double> weights;
  for (const int loop : open_loops_) {
    // Even a slight loop has a chance: its grid may have to match its neighbour's.
    double weight = std::max(0.3 / static_cast<double>(open_loops_.size()), 0.5 * profile_[loop]);
    for (const Probe& probe : probes_[loop]) weight = std::max(weight, probe.saving);
    weights.push_back(weight);
  }
  return weights;
}

std::vector<Schedule> Probes::combinations(ErrorScale scale, int count) const {
  std::vector<Schedule> schedules;
  for (int step = 0; step < count; ++step) {
    // The error that all the time would be worth; every loop trades at that one rate.
    const double price =
        scale.floor * std::pow(4 * scale.ceiling / scale.floor, (step + 0.5) / count);
    Schedule schedule(probes_.size());
    for (const int loop : open_loops_) {
      double best_profit = 0;
      for (const Probe& probe : probes_[loop])
        if (const double profit = price * probe.saving - probe.error; profit > best_profit) {
          best_profit = profit;
          schedule[loop] = probe.plan;
        }
    }
    schedules.push_back(std::move(schedule));
  }
  return schedules;
}

}  // namespace perforate::tuner
