// Loops that only sum pixels with fixed weights. Skipping their taps can be made up for, and over
// an on-demand image their taps can be merged into fewer taps on its samples.
#pragma once

#include "transforms/passes/indices.hpp"

namespace perforate::transforms {

struct WeightedSum {
  const Node* loop;
  std::vector<int> counters;
  std::vector<const Node*> additions;  // each `total += ...`
  std::string weight;                  // in terms of the counters, before the stage
  // Set if the loop is one addition of weight * this read, and nothing else.
  const Node* read = nullptr;
  std::vector<const Node*> inner_loops;  // around that addition, outermost first

  int kernel() const;  // the marked loop, or -1
  // The loop's `for (...)` before the stage, over all its taps or over those of the plan.
  std::string header(const StageBody& stage, const Indices& indices, const Plans* perforated) const;
  // Code that declares `name` as the factor which makes up for the taps that the plan skips.
  std::string gain(const std::string& name, const StageBody& stage, const Indices& indices,
                   const Plans& plans, std::set<std::string>& taken) const;
};

std::vector<WeightedSum> find_weighted_sums(const StageBody& stage, const Indices& indices);

}  // namespace perforate::transforms
