// std::sort and std::nth_element in every lane at once, by networks of minima and maxima.
#ifndef PERFORATE_VECTORS_SORTING_HPP
#define PERFORATE_VECTORS_SORTING_HPP

#include "perforate/detail/owners.hpp"
#include "perforate/vectors/across.hpp"
#include "perforate/vectors/arrays.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

namespace simd {

struct Exchange {
  int low;
  int high;
};

// `count` positions from `first`, `stride` apart.
struct Positions {
  int first;
  int count;
  int stride;

  constexpr Positions evens() const { return {first, (count + 1) / 2, 2 * stride}; }
  constexpr Positions odds() const { return {first + stride, count / 2, 2 * stride}; }
  constexpr int operator[](int index) const { return first + index * stride; }
};

// g++ -O3 would copy these recursions into thousands of instructions.
#ifdef __clang__
#define PERFORATE_ONE_COPY [[gnu::noinline]]
#else
#define PERFORATE_ONE_COPY [[gnu::noipa, gnu::cold]]
#endif

// Batcher's odd-even merge.
template <class Exchanges>
PERFORATE_ONE_COPY constexpr void add_merge(Positions a, Positions b, Exchanges& out) {
  if (a.count == 0 || b.count == 0) return;
  if (a.count == 1 && b.count == 1) {
    out.add(Exchange{a.first, b.first});
    return;
  }
  add_merge(a.evens(), b.evens(), out);
  add_merge(a.odds(), b.odds(), out);
  for (int i = 1; i + 1 < a.count + b.count; i += 2)
    out.add(Exchange{i < a.count ? a[i] : b[i - a.count],
                     i + 1 < a.count ? a[i + 1] : b[i + 1 - a.count]});
}

// Takes each whole block of `block` positions as sorted already.
template <class Exchanges>
PERFORATE_ONE_COPY constexpr void add_sort(int first, int count, int block, Exchanges& out) {
  if (count < 2 || count == block) return;
  const int half = count < block ? count / 2 : (count + block - 1) / block / 2 * block;
  add_sort(first, half, block, out);
  add_sort(first + half, count - half, block, out);
  add_merge({first, half, 1}, {first + half, count - half, 1}, out);
}

#undef PERFORATE_ONE_COPY

inline constexpr int kMostUnrolled = 32;

struct SmallNetwork {
  Exchange exchanges[6 * kMostUnrolled] = {};
  int size = 0;

  constexpr explicit SmallNetwork(int count) { add_sort(0, count, 1, *this); }
  constexpr void add(Exchange exchange) { exchanges[size++] = exchange; }
};

template <int Count>
inline constexpr SmallNetwork kSmallNetwork{Count};

// Even with NaN, or zeros of both signs, no value is lost.
template <class V>
PERFORATE_INLINE void exchange(V a, V b, V& low, V& high) {
  low = smaller(a, b);
  high = larger(b, a);
}

template <class V>
PERFORATE_INLINE void order(V& low, V& high) {
  exchange(low, high, low, high);
}

// Sorts one register of each of Count vectors, `pitch` elements apart, without leaving registers.
template <int Lanes, class T, int... I, int... E>
PERFORATE_INLINE void sort_registers(T* values, int pitch, std::integer_sequence<int, I...>,
                                     std::integer_sequence<int, E...>) {
  constexpr const SmallNetwork& kNetwork = kSmallNetwork<sizeof...(I)>;
  Native<T, Lanes> held[] = {load<Lanes>(values + I * pitch).native...};
  (order(held[std::integral_constant<int, kNetwork.exchanges[E].low>::value],
         held[std::integral_constant<int, kNetwork.exchanges[E].high>::value]),
   ...);
  (store(values + I * pitch, Vec<T, Lanes>::of(held[I])), ...);
}

template <int Count, int N, int Pitch = N, class T>
PERFORATE_INLINE void sort_unrolled(T* values) {
  constexpr int kStep = minimum(N, kPerRegister<T>);
  if constexpr (N > kStep && Count <= 9) {
    // Without a loop, the array need never be in memory.
    sort_unrolled<Count, N / 2, Pitch>(values);
    sort_unrolled<Count, N / 2, Pitch>(values + N / 2);
  } else {
#pragma GCC unroll 1
    for (int lane = 0; lane < N; lane += kStep)
      sort_registers<kStep>(values + lane, Pitch, Indices<Count>{},
                            Indices<kSmallNetwork<Count>.size>{});
  }
}

// What is left to do once each whole block has been sorted in registers.
struct Network {
  static constexpr int kBlock = 16;
  static constexpr int kEveryRank = -1;

  int size;
  int rank;
  detail::List<Exchange> exchanges;

  // For one rank, whatever cannot reach that position is dropped; the rest still leaves smaller
  // values before it and larger ones after.
  [[gnu::noinline, gnu::cold]] Network(int count, int wanted_rank)
      : size(count), rank(wanted_rank) {
    detail::List<Exchange> every;
    add_sort(0, size, kBlock, every);
    detail::List<bool> matters(static_cast<std::size_t>(size));
    for (int position = 0; position < size; ++position)
      matters[position] = rank == kEveryRank || position == rank;
    for (Exchange* exchange = every.end(); exchange != every.begin();) {
      --exchange;
      if (matters[exchange->low] || matters[exchange->high])
        matters[exchange->low] = matters[exchange->high] = true;
      else
        exchange->high = exchange->low;
    }
    for (const Exchange exchange : every)
      if (exchange.low != exchange.high) exchanges.add(exchange);
  }

  static const Network& of(int size, int rank) {
    static thread_local detail::List<Network> known;
    for (const Network& network : known)
      if (network.size == size && network.rank == rank) return network;
    return known.add(size, rank);
  }
};

// `values` holds `count` vectors of N lanes.
template <int N, class T>
[[gnu::noinline]] void sort_lanes(T* values, int count, int rank) {
  if (count < 2) return;
  for (int first = 0; first + Network::kBlock <= count; first += Network::kBlock)
    sort_unrolled<Network::kBlock, N>(values + first * N);
  for (const auto [low, high] : Network::of(count, rank).exchanges) {
    const Vec<T, N> a = load<N>(values + low * N), b = load<N>(values + high * N);
    store(values + low * N, minimum(a, b));
    store(values + high * N, maximum(b, a));
  }
}

}  // namespace simd

template <simd::Number T, int N>
PERFORATE_INLINE void sort(Vec<T, N>* values, int count) {
  simd::sort_lanes<N>(reinterpret_cast<simd::Element<T>*>(values), count,
                      simd::Network::kEveryRank);
}

template <simd::Number T, int N>
PERFORATE_INLINE void nth_element(Vec<T, N>* values, int nth, int count) {
  if (nth < count) simd::sort_lanes<N>(reinterpret_cast<simd::Element<T>*>(values), count, nth);
}

// With a constant count, short arrays are sorted by straight-line code.
template <int Count, simd::Number T, int N>
PERFORATE_INLINE void sort(Vec<T, N>* values) {
  if constexpr (Count > simd::kMostUnrolled)
    sort(values, Count);
  else if constexpr (Count > 1)
    simd::sort_unrolled<Count, N>(reinterpret_cast<simd::Element<T>*>(values));
}

template <int Count, simd::Number T, int N>
PERFORATE_INLINE void nth_element(Vec<T, N>* values, int nth) {
  if constexpr (Count > simd::kMostUnrolled)
    nth_element(values, nth, Count);
  else
    sort<Count>(values);
}

// Each set lane sorts its own first `count` elements; everything else keeps its value.
template <simd::Number T, int N>
void sort(Vec<T, N>* values, const simd::Like<Vec<int, N>>& count,
          const simd::Like<Vec<bool, N>>& mask) {
  const Vec<int, N> length = select(mask, count, 0);
  const int longest = highest(length, true);
  if (longest < 2) return;
  // Nothing sorts after the padding, so it stays where it is.
  Column<T, N> padded;
  padded.reserve(longest);
  for (int i = 0; i < longest; ++i) padded[i] = select(i < length, values[i], simd::kTop<T>);
  sort(padded.data(), longest);
  for (int i = 0; i < longest; ++i) where(i < length, values[i]) = padded[i];
}

// Lanes may want different ranks, and a sorted lane has them all.
template <simd::Number T, int N>
void nth_element(Vec<T, N>* values, const simd::Like<Vec<int, N>>& /*nth*/,
                 const simd::Like<Vec<int, N>>& count, const simd::Like<Vec<bool, N>>& mask) {
  sort(values, count, mask);
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
