// How many channels of its own pixel a body sets before it could look at them. When that is all
// of them, the image's old pixels need not exist.
#pragma once

#include "transforms/analysis/spans.hpp"

namespace perforate::transforms {

struct Coverage {
  Node channels;            // to evaluate before the stage
  bool reads_back = false;  // it then reads a channel that it may not have computed
};

Coverage coverage(Stage& stage, const Spans& spans, int image);

}  // namespace perforate::transforms
