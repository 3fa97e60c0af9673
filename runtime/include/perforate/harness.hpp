// What an entry can tell the tuner. In any other program these do next to nothing.
#pragma once

#include <initializer_list>
#include <source_location>
#include <type_traits>

#include "perforate/detail/errors.hpp"

namespace perforate {

namespace detail {

// Plain functions, since the tuner may have been built by another compiler.
struct TunerHooks {
  void (*start_timing)();
  void (*stop_timing)();
  // Which of `count` values the pf::vary at this place is to yield.
  int (*choose)(const char* file, unsigned line, unsigned column, int count);
  // Tells the tuner the value that it chose last, for its messages.
  void (*name_choice)(double value);
};

inline const TunerHooks* tuner_hooks = nullptr;

struct TimedScope {
  PERFORATE_PER_ISA TimedScope() {
    if (tuner_hooks != nullptr) tuner_hooks->start_timing();
  }
  TimedScope(const TimedScope&) = delete;
  TimedScope& operator=(const TimedScope&) = delete;
  PERFORATE_PER_ISA ~TimedScope() {
    if (tuner_hooks != nullptr) tuner_hooks->stop_timing();
  }
};

}  // namespace detail

// Calls `callable`. An entry that does so is timed by these calls alone.
template <class Callable>
PERFORATE_PER_ISA decltype(auto) timed(Callable&& callable) {
  const detail::TimedScope scope;
  return static_cast<Callable&&>(callable)();
}

// One of the values, and the same one throughout a call of the entry. The tuner tries each of
// them; elsewhere it is the first.
template <class T>
PERFORATE_PER_ISA T vary(std::initializer_list<T> values,
                         std::source_location place = std::source_location::current()) {
  if (values.size() == 0)
    detail::raise<std::invalid_argument>("perforate::vary: no value is given");
  const detail::TunerHooks* hooks = detail::tuner_hooks;
  if (hooks == nullptr) return *values.begin();
  const T& value = values.begin()[hooks->choose(place.file_name(), place.line(), place.column(),
                                                static_cast<int>(values.size()))];
  if constexpr (std::is_arithmetic_v<T>) hooks->name_choice(static_cast<double>(value));
  return value;
}

// For numbers of mixed types, such as {1.5, 4}.
PERFORATE_PER_ISA inline double vary(std::initializer_list<double> values,
                                     std::source_location place = std::source_location::current()) {
  return vary<double>(values, place);
}

}  // namespace perforate
