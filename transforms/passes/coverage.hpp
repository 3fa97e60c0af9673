// How many channels of its own pixel a body sets before it could look at them. When that is all
// of them, the image's old pixels need not exist.
#pragma once

#include "transforms/passes/indices.hpp"

namespace perforate::transforms {

struct Coverage {
  std::string channels = "0";  // an expression to evaluate before the stage
  bool reads_back = false;     // it then reads a channel that it may not have computed
};

Coverage coverage(const StageBody& stage, const Indices& indices, int image);

}  // namespace perforate::transforms
