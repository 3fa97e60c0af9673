// How emitted code gets at each loop's plan: as constants, or from the table of a search.
#pragma once

#include "transforms/model.hpp"

namespace perforate::transforms {

inline constexpr std::string_view kPlanTable = "perforate_plans";

class Plans {
 public:
  struct Searchable {};

  explicit Plans(const Pipeline& pipeline) : Plans(pipeline, Schedule(pipeline.loops.size())) {}
  Plans(const Pipeline& pipeline, Schedule schedule)
      : pipeline_(pipeline), schedule_(std::move(schedule)) {}
  Plans(const Pipeline& pipeline, Searchable) : Plans(pipeline) { searchable_ = true; }

  bool searchable() const { return searchable_; }
  // All exact if searchable.
  const Schedule& schedule() const { return schedule_; }
  const Plan& operator[](int loop) const { return schedule_[loop]; }

  // Whether the loop may skip iterations.
  bool skips(int loop) const;
  // These plans, for when the search has none of the loops skip anything.
  Plans keeping_whole(std::set<int> loops) const {
    Plans copy = *this;
    copy.whole_ = std::move(loops);
    return copy;
  }
  // Whether it reports its time and samples; see stage/observed.hpp.
  bool observes(int loop) const;

  // C++ for a name of the runtime's, a plan, its step on an axis, and a range that follows it.
  std::string qualified(const std::string& name) const { return pipeline_.alias + "::" + name; }
  std::string code(int loop) const;
  std::string step(int loop, int axis) const;
  std::string perforate(int loop, const std::string& range) const;
  // A stage's loop as written. One that scatters skips there what its plan says.
  std::string as_written(int loop) const;
  std::string code(Reconstruct method) const { return enumerator("Reconstruct", name_of(method)); }
  std::string code(Arithmetic level) const { return enumerator("Arithmetic", name_of(level)); }

 private:
  std::string enumerator(const std::string& type, std::string_view name) const;

  const Pipeline& pipeline_;
  Schedule schedule_;
  bool searchable_ = false;
  std::set<int> whole_;
};

}  // namespace perforate::transforms
