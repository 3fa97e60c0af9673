// The values that an index offset can take, worked out once before a stage runs.
#ifndef PERFORATE_ROWS_SPAN_HPP
#define PERFORATE_ROWS_SPAN_HPP

#include "perforate/detail/shape.hpp"
#include "perforate/each.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

constexpr long long gcd(long long a, long long b) {
  while (b != 0) a = std::exchange(b, a % b);
  return a < 0 ? -a : a;
}

// A kernel loop on a grid keeps the multiples of the spacing. If its range holds none, it keeps its
// middle tap alone, the lower of two.
constexpr int first_tap(Range range, int spacing) {
  const int multiple = detail::round_up(range.first, spacing);
  return multiple < range.last || range.size() == 0 ? multiple
                                                    : range.first + (range.size() - 1) / 2;
}

// low, low + step, ... up to high. A single value has step 0.
struct Span {
  int low = 0;
  int high = 0;
  int step = 0;

  constexpr Span(int value = 0) : Span(value, value, 0) {}

  // Saturates far beyond what a window accepts.
  constexpr Span(long long from, long long to, long long by) {
    constexpr long long kLimit = 1 << 29;
    if (to < from) to = from;
    low = static_cast<int>(from < -kLimit ? -kLimit : from > kLimit ? kLimit : from);
    high = static_cast<int>(to < -kLimit ? -kLimit : to > kLimit ? kLimit : to);
    if (low == high) return;
    step = low != from || high != to || by == 0 ? 1 : static_cast<int>(gcd(by, to - from));
  }

  // The taps that a kernel loop keeps.
  static constexpr Span of(Range range, int spacing = 1) {
    return {first_tap(range, spacing), detail::floor_div(range.last - 1, spacing) * spacing,
            spacing};
  }

  template <class Table>
  static constexpr Span of_values(const Table& table) {
    Span all;
    bool first = true;
    for (const auto value : table)
      all = std::exchange(first, false) ? Span(value) : either(all, value);
    return all;
  }

  static constexpr Span between(Span from, Span to) { return {from.low, to.high, 1}; }

  static constexpr Span either(Span a, Span b) {
    return {detail::min(a.low, b.low), detail::max(a.high, b.high),
            gcd(gcd(a.step, b.step), a.low - b.low)};
  }

  // Keeps the values that are `residue` modulo `modulus`, when the compiler has proved that all
  // are.
  constexpr Span with_remainder(int residue, int modulus) const {
    if (step % modulus == 0) return *this;
    return {low + detail::floor_mod(residue - low, modulus),
            high - detail::floor_mod(high - residue, modulus), modulus};
  }

  // Release 0.3.0 proved this for rows at the multiples of a spacing, and a grid now has one more.
  constexpr Span congruent(int /*residue*/, int /*modulus*/) const { return *this; }

  // Grown to the multiples of `spacing` on either side of each value.
  constexpr Span snapped(int spacing) const {
    if (spacing == 1) return *this;
    return {detail::floor_div(low, spacing) * spacing, detail::round_up(high, spacing), spacing};
  }

  constexpr int length() const { return high - low + 1; }
  constexpr int stride() const { return detail::max(step, 1); }

  friend constexpr Span operator-(Span a) { return {-a.high, -a.low, a.step}; }
  friend constexpr Span operator+(Span a, Span b) {
    return {a.low + b.low, a.high + b.high, gcd(a.step, b.step)};
  }
  friend constexpr Span operator-(Span a, Span b) { return a + -b; }

  friend constexpr Span operator*(Span a, Span b) {
    const long long a_low = a.low;
    const long long a_high = a.high;
    const long long corners[] = {a_low * b.low, a_low * b.high, a_high * b.low, a_high * b.high};
    long long from = corners[0];
    long long to = corners[0];
    for (const long long corner : corners) {
      from = corner < from ? corner : from;
      to = corner > to ? corner : to;
    }
    const long long a_step = a.step;
    return {from, to, gcd(gcd(a_low * b.step, a_step * b.low), a_step * b.step)};
  }

  // C++'s division and remainder, by a positive number.
  friend constexpr Span operator/(Span a, int divisor) {
    return {a.low / divisor, a.high / divisor, 1};
  }
  friend constexpr Span operator%(Span a, int divisor) {
    return {a.low < 0 ? 1 - divisor : 0, a.high > 0 ? divisor - 1 : 0, 1};
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
