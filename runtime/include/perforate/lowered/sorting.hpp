// std::sort and std::nth_element for every lane at once, by networks of minima and maxima.
#pragma once

#include "perforate/detail/owners.hpp"
#include "perforate/detail/simd.hpp"
#include "perforate/lowered/lanes.hpp"

namespace perforate::lowered::inline PERFORATE_ISA {

using detail::List;

struct SortingNetwork {
  struct Exchange {
    int low;
    int high;
  };

  static constexpr int kEveryRank = -1;

  int size = 0;
  int rank = kEveryRank;
  List<Exchange> exchanges;

  // Batcher's merge exchange. For one rank, whatever cannot reach that position is dropped; the
  // rest still leaves smaller values before it and larger ones after.
  SortingNetwork(int count, int wanted_rank) : size(count), rank(wanted_rank) {
    List<Exchange> all;
    sort(0, size, all);
    List<bool> matters(size);
    for (int position = 0; position < size; ++position)
      matters[position] = rank == kEveryRank || position == rank;
    for (Exchange* exchange = all.end(); exchange != all.begin();) {
      --exchange;
      if (matters[exchange->low] || matters[exchange->high])
        matters[exchange->low] = matters[exchange->high] = true;
      else
        exchange->high = exchange->low;
    }
    for (const Exchange exchange : all)
      if (exchange.low != exchange.high) exchanges.add(exchange);
  }

  static const SortingNetwork& of(int size, int rank) {
    static thread_local List<SortingNetwork> known;
    for (const SortingNetwork& network : known)
      if (network.size == size && network.rank == rank) return network;
    return known.add(size, rank);
  }

 private:
  // `count` positions from `first`, `stride` apart.
  struct Run {
    int first;
    int count;
    int stride;

    Run evens() const { return {first, (count + 1) / 2, 2 * stride}; }
    Run odds() const { return {first + stride, count / 2, 2 * stride}; }
    int operator[](int index) const { return first + index * stride; }
  };

  static void sort(int first, int count, List<Exchange>& out) {
    if (count < 2) return;
    const int half = count / 2;
    sort(first, half, out);
    sort(first + half, count - half, out);
    merge({first, half, 1}, {first + half, count - half, 1}, out);
  }

  static void merge(Run a, Run b, List<Exchange>& out) {
    if (a.count == 0 || b.count == 0) return;
    if (a.count == 1 && b.count == 1) {
      out.add(Exchange{a.first, b.first});
      return;
    }
    merge(a.evens(), b.evens(), out);
    merge(a.odds(), b.odds(), out);
    const auto position = [&](int index) {
      return index < a.count ? a[index] : b[index - a.count];
    };
    for (int index = 1; index + 1 < a.count + b.count; index += 2)
      out.add(Exchange{position(index), position(index + 1)});
  }
};

template <class T, int Count>
void apply(const SortingNetwork& network, Lanes<T, Count>* values) {
  constexpr int kSize = detail::min(detail::kVectorSize<T>, Count);
  using Vector = detail::Vector<T, kSize>;
  for (const auto [low, high] : network.exchanges) {
    for (int lane = 0; lane < Count; lane += kSize) {
      const auto a = detail::load<Vector>(&values[low][lane]);
      const auto b = detail::load<Vector>(&values[high][lane]);
      detail::store(&values[low][lane], b < a ? b : a);
      detail::store(&values[high][lane], b < a ? a : b);
    }
  }
}

template <class Iterator>
void sort(Iterator first, Iterator last) {
  if (last - first < 2) return;
  apply(SortingNetwork::of(static_cast<int>(last - first), SortingNetwork::kEveryRank), &*first);
}

template <class Iterator>
void nth_element(Iterator first, Iterator nth, Iterator last) {
  if (last - first < 2 || !(nth < last)) return;
  apply(SortingNetwork::of(static_cast<int>(last - first), static_cast<int>(nth - first)), &*first);
}

}  // namespace perforate::lowered::inline PERFORATE_ISA
