// The search of one run: resumed from the store, written back to it, and ended in time for the
// last phases.
#pragma once

#include "tuner/cluster/cluster.hpp"
#include "tuner/search/search.hpp"
#include "tuner/store/store.hpp"
#include "tuner/tuning/workbench.hpp"

namespace perforate::tuner {

inline constexpr std::size_t kMostFinalists = 24;

class SearchPhase {
 public:
  // `cluster` is null for a process on its own.
  SearchPhase(Workbench& bench, Store& store, SearchId id, Cluster* cluster);

  void run();

  const std::vector<Trial>& trials() const { return search_.trials(); }
  Journal& journal() { return journal_; }

  // The trials that deserve to be finalists, the most valuable first.
  std::vector<int> leaders() const;
  TimePlan plan_for(const std::vector<int>& leaders, double allowance) const;

  // The next ones that the search would try, for a run that cannot search.
  std::vector<Schedule> untried(std::size_t count);

  // An emitted file's failure keeps its schedule from being a finalist again, and its figures
  // stand in for the search's where there are none.
  void learn(const Schedule& schedule, const Figures& figures);

 private:
  double review(double allowance);
  double listing_seconds() const;

  Workbench& bench_;
  Cluster* cluster_;
  Journal journal_;
  Search search_;
};

}  // namespace perforate::tuner
