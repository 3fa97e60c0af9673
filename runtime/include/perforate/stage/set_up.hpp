// What a variant works out once for each call of a stage, ahead of its body.
#ifndef PERFORATE_STAGE_SET_UP_HPP
#define PERFORATE_STAGE_SET_UP_HPP

#include "perforate/detail/owners.hpp"
#include "perforate/stage/region.hpp"
#include "perforate/stage/stored_view.hpp"
#include "perforate/stage/taps.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

template <class Runner, class Pixels>
auto stored(Runner& stage, const Pixels& image) {
  using T = typename Pixels::value_type;
  const RawPixels& pixels = stage.reads(image);
  if constexpr (Borrowed<Pixels> || std::is_same_v<Pixels, Held<T>>) {
    const ViewRows* view = view_of(pixels);
    if (view != nullptr && !StoredView<T>::can_read(view->memory)) materialise(pixels);
    return StoredView<T>(pixels);
  } else {
    return Stored<T, Pixels::dimensions - 1>(pixels);
  }
}

// What makes up for the weight of the taps that the plan skips.
template <class Runner, class Points, class Weight>
float gain(Runner& stage, const Points& points, const Plan& plan, const Weight& weight) {
  if (!plan.rescale || !stage.can_run()) return 1;
  const auto total = [&](const auto& range) {
    double sum = 0;
    for (const auto point : range) {
      if constexpr (std::is_same_v<Points, Range>)
        sum += weight(point);
      else
        sum += weight(point[0], point[1]);
    }
    return sum;
  };
  const double all = total(points);
  const double kept = total(taps(points, plan));
  stage.expect(can_rescale(all, kept, plan));
  return rescaling(all, kept, plan);
}

template <class Entry>
Span span_of_table(int size, const Entry& entry) {
  Span all = size > 0 ? entry(0) : 0;
  for (int index = 1; index < size; ++index) all = Span::either(all, entry(index));
  return all;
}

// A border's function is asked about positions that the code as written may never reach. These two
// keep it from trapping or running for ever there.
template <class T>
T nonzero(T divisor) {
  return divisor == 0 ? 1 : divisor;
}

template <class Runner, class Condition, class Next>
int iterated(Runner& stage, int value, const Condition& goes_on, const Next& next) {
  constexpr int kMaxTurns = 1 << 17;
  for (int turn = 0; goes_on(value); ++turn) {
    if (turn == kMaxTurns) stage.expect(false);
    if (!stage.is_runnable()) break;
    value = next(value);
  }
  return value;
}

// A function of one or two counters.
template <class T>
class TapTable {
 public:
  template <class Runner, class Function>
  TapTable(Runner& stage, Span rows, Span columns, const Function& function)
      : width_(columns.length()) {
    constexpr long long kMaxEntries = 1 << 24;
    stage.expect(1LL * rows.length() * width_ <= kMaxEntries && rows.low > -kMaxEntries / width_ &&
                 rows.high < kMaxEntries / width_);
    if (!stage.is_runnable()) return;
    origin_ = -rows.low * width_ - columns.low;
    entries_.resize(static_cast<std::size_t>(rows.length()) * width_);
    for (int row = rows.low; row <= rows.high; row += rows.stride())
      for (int column = columns.low; column <= columns.high; column += columns.stride())
        entries_[origin_ + row * width_ + column] = function(row, column);
  }

  PERFORATE_INLINE T operator()(int column) const { return entries_[origin_ + column]; }
  PERFORATE_INLINE T operator()(int row, int column) const {
    return entries_[origin_ + row * width_ + column];
  }

 private:
  detail::List<T> entries_;
  int width_;
  int origin_ = 0;
};

template <class Runner, class Function>
auto table_of(Runner& stage, Span rows, Span columns, const Function& function) {
  return TapTable<decltype(function(0, 0))>(stage, rows, columns, function);
}

template <class Runner, class Function>
auto table_of(Runner& stage, Span columns, const Function& function) {
  return table_of(stage, 0, columns, [&](int, int column) { return function(column); });
}

// A function of an integer from Low to High.
template <class T, int Low, int High>
struct KeyTable {
  T entries[High - Low + 1];

  template <int N>
  PERFORATE_INLINE Vec<T, N> at(const Vec<int, N>& key, const Vec<bool, N>& mask) const {
    return look_up<High - Low + 1>(entries, key - Low, mask);
  }

  template <int N>
  PERFORATE_INLINE Vec<T, N> at(const Vec<std::uint8_t, N>& key, const Vec<bool, N>&) const {
    if constexpr (sizeof(T) == 1 && simd::kPermutes<T, High + 1>)
      return simd::from_registers<High + 1>(entries, key);
    else
      return at(to<int>(key), Vec<bool, N>(true));
  }
};

// Entries outside `keys` are zero.
template <int Low, int High, class Runner, class Function>
auto table_by_key(Runner& stage, Range keys, const Function& function) {
  KeyTable<decltype(function(0)), Low, High> table{};
  if (stage.is_runnable())
    for (const int key : keys) table.entries[key - Low] = function(key);
  return table;
}

// One for each colour.
template <int Low, int High, class Runner, class Function>
auto tables_by_key(Runner& stage, Range keys, int colours, const Function& function) {
  detail::List<KeyTable<decltype(function(0, 0)), Low, High>> tables;
  for (int c = 0; c < colours; ++c)
    tables.add(table_by_key<Low, High>(stage, keys, [&](int key) { return function(key, c); }));
  return tables;
}

// As release 0.3.0 spells it.
template <int Low, int High, class Function>
auto table_of(const Function& function) {
  KeyTable<decltype(function(0)), Low, High> table;
  for (int key = Low; key <= High; ++key) table.entries[key - Low] = function(key);
  return table;
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
