#include "tuner/evaluation/stopwatch.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <ctime>

#include "tuner/system/clock.hpp"

namespace perforate::tuner {
namespace {

double processor_seconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

long sleeps() {
  rusage usage{};
  getrusage(RUSAGE_THREAD, &usage);
  return usage.ru_nvcsw;
}

// Some sandboxes count processor time in ticks of several milliseconds.
bool processor_clock_is_fine() {
  constexpr int kReadings = 8;
  int advances = 0;
  for (int reading = 0; reading < kReadings; ++reading) {
    const double before = processor_seconds();
    advances += processor_seconds() > before;
  }
  return 2 * advances > kReadings;
}

}  // namespace

Stopwatch::Stopwatch() : sleeps_(sleeps()), processor_(processor_seconds()), wall_(now()) {}

double Stopwatch::seconds() const {
  const double wall = now() - wall_;
  const double processor = processor_seconds() - processor_;
  static const bool is_fine = processor_clock_is_fine();
  return is_fine && sleeps() == sleeps_ ? std::min(wall, processor) : wall;
}

}  // namespace perforate::tuner
