// What the tuner asks of its worker, and the answer. Both are built together and exchange these
// structures as bytes; modules and pictures are numbered files in the scratch folder.
#pragma once

#include <cmath>
#include <filesystem>
#include <string>

#include "tuner/evaluation/combinations.hpp"
#include "tuner/metrics/metric.hpp"
#include "tuner/metrics/visibility.hpp"

namespace perforate::tuner {

inline constexpr const char* kModuleSymbol = "perforate_describe_module";
inline constexpr const char* kObserverSymbol = "perforate_observer";
inline constexpr const char* kPlansSymbol = "perforate_plans";

// How hard to time a call. The first call warms up, unless it is too long to be repeated.
struct Effort {
  int repeats = 0;
  double enough_seconds = 0;  // the repeats end early once they have taken this long
  double long_call_seconds = 0;

  // What that takes in all, for planning.
  double seconds_for(double call) const {
    if (call >= long_call_seconds) return call;
    double repeated = call;
    for (int i = 1; i < repeats && repeated < enough_seconds; ++i) repeated += call;
    return call + repeated;
  }
};

// What becomes of the first call's output.
// `check` scores too, but lets pass what differs outside the displayable range: in a tiny picture
// that may be all there is. `fence` drops it too, but stops at an access outside bare pixels.
enum class Use { nothing, fence, keep_as_output, keep_as_reference, score, check };

// What a searchable module is watched for. It is then left in observation_file().
enum class Watch { nothing, time, samples };

// Where a request runs; see QuietCore.
enum class Core { any, choose_anew, as_chosen };

struct Request {
  int module = 0;
  int picture = 0;
  Use use = Use::nothing;
  Metric metric = Metric::lab;
  Effort effort;
  Watch watch = Watch::nothing;
  // Of the values of pf::vary; without it, all combinations are run in turn.
  std::optional<Combination> only = {};
  double percentile_from = INFINITY;  // the least error for which its percentile is wanted
  Core core = Core::any;
  std::size_t plan_bytes = 0;  // that many follow
};

// Times are means over the combinations of pf::vary, and errors those of the worst one.
struct Findings {
  double best_seconds = 0;
  double second_best_seconds = 0;  // the best, if there was only one timing
  double untimed_seconds = 0;      // of a call, outside pf::timed
  int combinations = 1;
  double error = 0;
  double error_p99 = 0;
  Combination worst = {};
  char worst_values[120] = {};  // in words; empty without pf::vary
  Visibility visibility = {};   // of a reference, under a metric of colours

  // For one whole call with each combination.
  double seconds_in_all() const { return combinations * (best_seconds + untimed_seconds); }
};

struct Reply {
  Findings findings;
  double lost_seconds = 0;  // while other programs had the processor
  char failure[2000] = {};  // empty when all went well
};

inline std::filesystem::path module_file(const std::filesystem::path& scratch, int module) {
  return scratch / ("module-" + std::to_string(module) + ".so");
}
inline std::filesystem::path input_file(const std::filesystem::path& scratch, int picture) {
  return scratch / ("input-" + std::to_string(picture));
}
inline std::filesystem::path result_file(const std::filesystem::path& scratch, int picture) {
  return scratch / ("result-" + std::to_string(picture));
}
inline std::filesystem::path observation_file(const std::filesystem::path& scratch) {
  return scratch / "observation";
}

}  // namespace perforate::tuner
