#include "tuner/system/clock.hpp"

#include <atomic>
#include <csignal>

namespace perforate::tuner {
namespace {

std::atomic<bool> interrupted = false;

}  // namespace

void catch_interrupts() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    const auto previous = std::signal(number, [](int) { interrupted = true; });
    if (number == SIGHUP && previous == SIG_IGN) std::signal(number, SIG_IGN);  // under nohup
  }
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file sizes then fails a write, as a full disk does
}

void throw_if_interrupted() {
  if (interrupted) throw Interrupted();
}

}  // namespace perforate::tuner
