#include "tuner/evaluation/quiet_core.hpp"

#include <sched.h>

#include <algorithm>
#include <cstring>

#include "tuner/system/clock.hpp"

namespace perforate::tuner {
namespace {

constexpr int kRivals = 3;
constexpr double kClearlyQuicker = 0.93;

void move_to(int core) {
  cpu_set_t allowed;
  if (core < 0 || core == sched_getcpu() || sched_getaffinity(0, sizeof allowed, &allowed) != 0)
    return;
  cpu_set_t only;
  CPU_ZERO(&only);
  CPU_SET(core, &only);
  sched_setaffinity(0, sizeof only, &only);
  sched_setaffinity(0, sizeof allowed, &allowed);
}

// Copies within the nearest cache are bound by the very units that a neighbour takes.
double seconds_of_probe(int core) {
  constexpr std::size_t kBytes = 1024;
  alignas(64) static char bytes[2][kBytes];
  void* (*volatile copy)(void*, const void*, std::size_t) = std::memcpy;
  move_to(core);
  double seconds[7];
  for (double& sample : seconds) {
    const double start = now();
    for (int turn = 0; turn < 2000; ++turn) copy(bytes[0], bytes[1], kBytes);
    sample = now() - start;
  }
  std::ranges::sort(seconds);
  return seconds[std::size(seconds) / 2];
}

}  // namespace

void QuietCore::choose() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0 || CPU_COUNT(&allowed) < 2) return;
  if (chosen_ < 0) chosen_ = sched_getcpu();
  const int holder = chosen_;
  double least = seconds_of_probe(holder);
  for (int rival = 0; rival < std::min(kRivals, CPU_COUNT(&allowed) - 1); ++rival) {
    do last_tried_ = (last_tried_ + 1) % CPU_SETSIZE;
    while (!CPU_ISSET(last_tried_, &allowed) || last_tried_ == holder);
    if (const double seconds = seconds_of_probe(last_tried_); seconds < kClearlyQuicker * least) {
      least = seconds;
      chosen_ = last_tried_;
    }
  }
}

void QuietCore::go_there() const { move_to(chosen_); }

}  // namespace perforate::tuner
