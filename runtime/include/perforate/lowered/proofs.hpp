// Release 0.2.0 proved remainders of indices on the premise that a kernel loop on a grid keeps only
// multiples of its spacing. A short loop now keeps another tap, so those proofs are set aside. The
// steps of spans, which are worked out at run time, still find most of what they found.
#pragma once

#include "perforate/stage/stage.hpp"

namespace perforate::lowered::inline PERFORATE_ISA {

struct Span : engine::Span {
  using Base = engine::Span;
  using Base::Base;
  constexpr Span(Base span) : Base(span) {}

  static constexpr Span of(Range range, int spacing = 1) { return Base::of(range, spacing); }
  template <class Table>
  static constexpr Span of_values(const Table& table) {
    return Base::of_values(table);
  }
  static constexpr Span between(Span from, Span to) { return Base::between(from, to); }
  static constexpr Span either(Span a, Span b) { return Base::either(a, b); }
  constexpr Span snapped(int spacing) const { return Base::snapped(spacing); }
  constexpr Span congruent(int /*residue*/, int /*modulus*/) const { return *this; }

  friend constexpr Span operator-(Span a) { return -Base(a); }
  friend constexpr Span operator+(Span a, Span b) { return Base(a) + Base(b); }
  friend constexpr Span operator+(Span a, int b) { return Base(a) + b; }
  friend constexpr Span operator+(int a, Span b) { return a + Base(b); }
  friend constexpr Span operator-(Span a, Span b) { return Base(a) - Base(b); }
  friend constexpr Span operator-(Span a, int b) { return Base(a) - b; }
  friend constexpr Span operator-(int a, Span b) { return a - Base(b); }
  friend constexpr Span operator*(Span a, Span b) { return Base(a) * Base(b); }
  friend constexpr Span operator*(Span a, int b) { return Base(a) * b; }
  friend constexpr Span operator*(int a, Span b) { return a * Base(b); }
  friend constexpr Span operator/(Span a, int divisor) { return Base(a) / divisor; }
  friend constexpr Span operator%(Span a, int divisor) { return Base(a) % divisor; }
};

template <class Reader>
struct UnprovedReader : Reader {
  template <int... Phase, class... Index>
  [[gnu::always_inline]] auto read(Index... index) const {
    return Reader::template read<(0 * Phase + engine::kAnyPhase)...>(index...);
  }
};

template <engine::Features Needed = 0>
class Stage : public engine::Stage<Needed> {
 public:
  using engine::Stage<Needed>::Stage;

  bool can_run() {
    this->forbid_idle_lanes();
    return engine::Stage<Needed>::can_run();
  }

  template <engine::Reconstruct Method, int... Spacing, class T, int N>
  UnprovedReader<engine::PointReader<T, Method, Spacing...>> samples(const Image<T, N>& image) {
    return {engine::Stage<Needed>::template samples<Method, Spacing...>(image)};
  }
};

}  // namespace perforate::lowered::inline PERFORATE_ISA
