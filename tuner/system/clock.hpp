// Time in seconds, and the user's wish to stop.
#pragma once

#include <chrono>
#include <exception>
#include <limits>

namespace perforate::tuner {

// Deadlines are values of now().
inline double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

inline constexpr double kNever = std::numeric_limits<double>::infinity();

struct Interrupted : std::exception {
  const char* what() const noexcept override { return "interrupted"; }
};

// From here on SIGINT, SIGTERM and SIGHUP make throw_if_interrupted() throw, so that children are
// stopped and scratch files removed on the way out.
void catch_interrupts();
void throw_if_interrupted();

}  // namespace perforate::tuner
