// From the search's leaders to emitted files with figures: compiled, tried at awkward sizes, and
// measured on this process's own worker.
#pragma once

#include "tuner/tuning/search_phase.hpp"
#include "tuner/tuning/standings.hpp"

namespace perforate::tuner {

class FinalPhase {
 public:
  FinalPhase(Workbench& bench, SearchPhase& search) : bench_(bench), search_(search) {}

  void run();

  // The results as far as run() came. If that was not far enough, the search's estimates, for as
  // many of its leaders as can be emitted in `seconds`.
  Results results(double seconds);

 private:
  std::vector<Finalist> build();
  void try_at_awkward_sizes(std::vector<Finalist>& finalists);
  SetFigures measure(const std::vector<Finalist*>& finalists, std::string_view kind,
                     int most_rounds, double deadline);
  void train(std::vector<Finalist> finalists);
  void test();
  void fall_back_on_estimates(double seconds);

  Workbench& bench_;
  SearchPhase& search_;
  TimePlan plan_;
  std::vector<Finalist> finalists_;  // empty until there are figures for them
  Results results_;
};

}  // namespace perforate::tuner
