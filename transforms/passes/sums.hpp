// Op::sum: a loop that only adds up pixels with weights that are known before the stage. Its
// children are {the counts, the weight in terms of their counters, and the pixel that is read if
// nothing else goes into the sum}. Its `value` is 0 if all totals are variables that start at zero.
#pragma once

#include "transforms/passes/work.hpp"

namespace perforate::transforms {

// The loop's statements that add to a total.
std::vector<Node*> additions_in(Node& loop);
Node& term_of(Node& addition);

// The set-up's factor that makes up for the weight of skipped taps, if the plan asks for one.
std::optional<Node> gain_of(Work& work, const Node& sum);

// The points of a count, or of the counts of one kernel loop, as the runtime has them.
Node points_of(const Node& loop);

// Whether a kernel loop may read a filtered copy of the image in its place.
bool can_prefilter(const StageImage& image);
// The image, or the copy that the kernel loop's plan asks for.
Node source_for(Work& work, int image, int kernel);

}  // namespace perforate::transforms
