// The pipelines that are compared, and the ways of computing them.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "perforate/image.hpp"

namespace perforate::peers {

using Frame = Image<float>;

struct Pipeline {
  std::string_view name;
  double max_error;      // what its schedule is tuned for
  bool slow_as_written;  // too slow for all test images, or for a large one
};

inline constexpr Pipeline kPipelines[] = {
    {"blur", 0.37, false},        {"unsharp", 0.75, false}, {"bilateral", 1, true},
    {"bilateral_grid", 2, false}, {"median", 0.4, true},
};

enum class Role { as_written, exact, tuned, exact_peer, hand_trick, copy };

// A contender that is ready to run: its input is in its own layout and its buffers are kept.
struct Run {
  std::function<void()> call;             // all that is timed
  std::function<void()> collect = [] {};  // brings the result into `out`, if it is elsewhere
};

struct Contender {
  Role role;
  std::string name;
  std::string layout;  // of those that share a name, the fastest is reported
  bool same_result;    // whether it must reproduce the pipeline as written
  std::function<Run(const Frame& in, Frame& out)> prepare;
};

using Contenders = std::vector<Contender>;

// As written, exact and tuned, in this order.
Contenders our_contenders(const Pipeline& pipeline, int threads);

// These two also set their library's thread count.
Contenders opencv_contenders(const Pipeline& pipeline, int threads);
Contenders halide_contenders(const Pipeline& pipeline, int threads);

// Runs on as many threads as OpenCV.
Contender copy_contender();

std::string opencv_version();

}  // namespace perforate::peers
