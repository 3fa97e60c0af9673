// Scalar code in a vector body: a function of (lane, arguments...) is called for one lane at a
// time.
#ifndef PERFORATE_VECTORS_BY_LANE_HPP
#define PERFORATE_VECTORS_BY_LANE_HPP

#include "perforate/vectors/across.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// An argument that the function takes by reference, and may change.
template <class T, int N>
class Changed {
 public:
  explicit Changed(Vec<T, N>& vector) : vector_(vector) { store(lanes, vector); }
  Changed(const Changed&) = delete;
  Changed& operator=(const Changed&) = delete;
  ~Changed() { vector_ = load<N>(static_cast<const T*>(lanes)); }

  mutable T lanes[N];

 private:
  Vec<T, N>& vector_;
};

namespace simd {

template <class T, int N>
struct Spilled {
  T lanes[N];
};

template <class T, int N>
PERFORATE_INLINE Spilled<T, N> spill(const Vec<T, N>& vector) {
  Spilled<T, N> spilled;
  store(spilled.lanes, vector);
  return spilled;
}

template <class T, int N>
PERFORATE_INLINE const Changed<T, N>& spill(const Changed<T, N>& changed) {
  return changed;  // NOLINT(bugprone-return-const-ref-from-parameter): used within the call
}

template <class T>
  requires std::is_arithmetic_v<T>
PERFORATE_INLINE T spill(T shared) {
  return shared;
}

template <class Argument>
PERFORATE_INLINE decltype(auto) lane_of(const Argument& argument, int lane) {
  if constexpr (std::is_arithmetic_v<Argument>)
    return Argument(argument);
  else
    return (argument.lanes[lane]);
}

}  // namespace simd

template <int N, class Function, class... Arguments>
PERFORATE_INLINE void for_lanes(const Vec<bool, N>& mask, const Function& function,
                                const Arguments&... arguments) {
  [&](const auto&... spilled) {
    for (const int lane : lanes_of(mask)) function(lane, simd::lane_of(spilled, lane)...);
  }(simd::spill(arguments)...);
}

// Zero in the lanes that are not set.
template <class T, int N, class Function, class... Arguments>
PERFORATE_INLINE Vec<T, N> by_lane(const Vec<bool, N>& mask, const Function& function,
                                   const Arguments&... arguments) {
  T results[N] = {};
  for_lanes(
      mask, [&](int lane, auto... values) { results[lane] = function(lane, values...); },
      arguments...);
  return load<N>(static_cast<const T*>(results));
}

// For a function that any values are safe with: a plain loop, which the compiler may vectorise.
template <class T, int N, class Function, class... Arguments>
PERFORATE_INLINE Vec<T, N> in_every_lane(const Vec<bool, N>&, const Function& function,
                                         const Arguments&... arguments) {
  T results[N];
  [&](const auto&... spilled) {
#ifdef __clang__
#pragma clang loop vectorize(enable)
#endif
    for (int lane = 0; lane < N; ++lane)
      results[lane] = function(lane, simd::lane_of(spilled, lane)...);
  }(simd::spill(arguments)...);
  return load<N>(static_cast<const T*>(results));
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
