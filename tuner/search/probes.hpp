// What schedules that change a single loop reveal: where the time goes, and what to combine.
#pragma once

#include "tuner/search/pareto.hpp"
#include "tuner/search/space.hpp"

namespace perforate::tuner {

// For a pipeline that could not be profiled.
Profile even_profile(const Space& space);

class Probes {
 public:
  // An empty profile stands for an even one.
  Probes(const Space& space, Profile profile);

  const Profile& profile() const { return profile_; }

  // Passes over schedules that change several loops.
  void learn(const Schedule& schedule, Point point);

  // How often each of the space's open loops should be the one that a mutation changes.
  std::vector<double> loop_weights() const;

  // Up to `count` schedules, spread over the scale, that would be the best if savings and errors
  // simply added up. Mutations would need very many steps to get there in a long pipeline.
  std::vector<Schedule> combinations(ErrorScale scale, int count) const;

 private:
  struct Probe {
    Plan plan;
    double error = 0;
    double saving = 0;  // as a share of the exact schedule's time
  };

  std::vector<int> open_loops_;
  Profile profile_;
  std::vector<std::vector<Probe>> probes_;  // for each loop, those that no other beats
};

}  // namespace perforate::tuner
