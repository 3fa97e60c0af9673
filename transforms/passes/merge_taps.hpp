// Turns a weighted sum over a multilinear image into a loop over a table of taps on its samples.
// Interpolated taps that share a sample then share one load: 100 taps at spacing 2 become 51.
#pragma once

#include <functional>

#include "transforms/passes/reads.hpp"
#include "transforms/passes/weighted_sums.hpp"

namespace perforate::transforms {

struct MergedSum {
  std::string name;  // of the table

  int tap;                        // the new loop's variable
  std::vector<long long> scales;  // by axis; negative where the loop does not move the read
  std::string fill;               // code that fills the table
  std::vector<std::string> expectations;
  std::vector<std::pair<Node, std::string>> spans;  // of the taps' offsets

  void teach(Indices& indices) const;
  bool owns(const Node& access, const Indices& indices) const {
    return indices.depends_on(access, {tap});
  }
};

// Rewrites the sums whose read is `wanted`. Its axes that the loop does not move have scale -1.
std::vector<MergedSum> merge_taps(StageBody& stage, const Plans& plans,
                                  std::set<std::string>& taken,
                                  const std::function<bool(const Read&)>& wanted);

}  // namespace perforate::transforms
