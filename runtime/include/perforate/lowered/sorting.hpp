// std::sort and std::nth_element for every lane at once, by networks of minima and maxima.
#pragma once

#include <vector>

#include "perforate/detail/simd.hpp"
#include "perforate/lowered/lanes.hpp"

namespace perforate::lowered {

struct SortingNetwork {
  struct Exchange {
    int low;
    int high;
  };

  static constexpr int kEveryRank = -1;

  int size = 0;
  int rank = kEveryRank;
  std::vector<Exchange> exchanges;

  // Batcher's merge exchange. For one rank, whatever cannot reach that position is dropped; the
  // rest still leaves smaller values before it and larger ones after.
  SortingNetwork(int count, int wanted_rank) : size(count), rank(wanted_rank) {
    std::vector<Exchange> all;
    sort(0, size, all);
    std::vector<char> matters(size, rank == kEveryRank);
    if (rank != kEveryRank) matters[rank] = true;
    std::vector<Exchange> backwards;
    for (auto exchange = all.rbegin(); exchange != all.rend(); ++exchange) {
      if (!matters[exchange->low] && !matters[exchange->high]) continue;
      matters[exchange->low] = matters[exchange->high] = true;
      backwards.push_back(*exchange);
    }
    exchanges.assign(backwards.rbegin(), backwards.rend());
  }

  static const SortingNetwork& of(int size, int rank) {
    static thread_local std::vector<SortingNetwork> known;
    for (const SortingNetwork& network : known)
      if (network.size == size && network.rank == rank) return network;
    return known.emplace_back(size, rank);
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

  static void sort(int first, int count, std::vector<Exchange>& out) {
    if (count < 2) return;
    const int half = count / 2;
    sort(first, half, out);
    sort(first + half, count - half, out);
    merge({first, half, 1}, {first + half, count - half, 1}, out);
  }

  static void merge(Run a, Run b, std::vector<Exchange>& out) {
    if (a.count == 0 || b.count == 0) return;
    if (a.count == 1 && b.count == 1) return out.push_back({a.first, b.first});
    merge(a.evens(), b.evens(), out);
    merge(a.odds(), b.odds(), out);
    const auto position = [&](int index) {
      return index < a.count ? a[index] : b[index - a.count];
    };
    for (int index = 1; index + 1 < a.count + b.count; index += 2)
      out.push_back({position(index), position(index + 1)});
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

}  // namespace perforate::lowered
