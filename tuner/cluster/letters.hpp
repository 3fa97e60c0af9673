// What rank 0 and the evaluating ranks tell each other, in the order in which they do.
#pragma once

#include <sched.h>

#include "tuner/cluster/messenger.hpp"
#include "tuner/evaluation/evaluator.hpp"
#include "tuner/evaluation/workload.hpp"

namespace perforate::tuner {

enum Tag {
  kGreeting,  // to rank 0
  kWorkload,  // from it: join the broadcast of the workload and its files
  kJob,       // from it
  kResult,    // to it, for each job and in their order
  kStop,      // from it
  kFarewell,  // to it, once: after kStop, or earlier with the reason for giving up
  kExit,      // from it, when the results are written
};

struct Greeting {
  std::string program;  // a digest: ranks exchange plain bytes, which only equal builds agree on
  std::string processor;
  std::string host;
  cpu_set_t cores{};

  static Greeting of_this_process();
};

struct TimedJob {
  Job job;
  double seconds_left = 0;  // the ranks' clocks differ
};

std::string pack(const Greeting& greeting);
std::string pack(const Workload& workload);
std::string pack(const TimedJob& timed);
std::string pack(const std::optional<Measurement>& measurement);

Greeting unpack_greeting(std::string_view bytes);
Workload unpack_workload(std::string_view bytes);
TimedJob unpack_job(std::string_view bytes);
std::optional<Measurement> unpack_measurement(std::string_view bytes);

// Those that a worker needs for the workload.
std::vector<std::filesystem::path> files_of(const Workload& workload,
                                            const std::filesystem::path& scratch);

// Sleeps between polls, where MPI would spin and slow down whatever is being timed beside it.
std::optional<Letter> await_letter(Messenger& messenger, double deadline);

}  // namespace perforate::tuner
