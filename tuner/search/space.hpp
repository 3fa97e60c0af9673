// The plans that a search may try: legal, within --space, and with parameters from short lists.
#pragma once

#include <optional>
#include <vector>

#include "transforms/schedule/methods.hpp"
#include "tuner/search/random.hpp"

namespace perforate::tuner {

using transforms::Arithmetic;
using transforms::Lattice;
using transforms::LoopChoices;
using transforms::LoopKind;
using transforms::Plan;
using transforms::Reconstruct;
using transforms::Sample;
using transforms::Schedule;
using transforms::SpaceKind;

struct ScheduleHash {
  std::size_t operator()(const Schedule& schedule) const;
};

// Each loop's share of the exact schedule's time; a kernel loop has that of its stage.
using Profile = std::vector<double>;

class Space {
 public:
  Space(std::vector<LoopChoices> loops, SpaceKind kind);

  const std::vector<LoopChoices>& loops() const { return loops_; }
  // The loops that have any choice.
  const std::vector<int>& open_loops() const { return open_loops_; }
  Schedule exact() const { return Schedule(loops_.size()); }

  // The plan in canonical form, without the options that this loop lacks; nothing if it is still
  // illegal or outside the space.
  std::optional<Plan> fit(int loop, Plan plan) const;

  // Plans that usually pay are the likelier, unless `evenly`.
  Plan random_plan(int loop, Random& random, bool evenly = false) const;

  // The plan with one thing changed a little.
  Plan neighbour(int loop, const Plan& plan, Random& random) const;

  // The next spacing up or down.
  static int nearby_spacing(int spacing, Random& random);

 private:
  bool offers(auto method) const { return transforms::info(method).spaces.contain(kind_); }
  Plan draw(const LoopChoices& loop, Random& random, bool evenly) const;

  std::vector<LoopChoices> loops_;
  SpaceKind kind_;
  std::vector<int> open_loops_;
};

}  // namespace perforate::tuner
