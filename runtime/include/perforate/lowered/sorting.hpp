// std::sort and std::nth_element for the Lanes of release 0.2.0.
#pragma once

#include "perforate/lowered/lanes.hpp"
#include "perforate/vectors/sorting.hpp"

namespace perforate::lowered::inline PERFORATE_ISA {

template <class T, int Count>
void sort_for_rank(Lanes<T, Count>* values, int count, int rank) {
  if constexpr (engine::simd::Number<T>) {
    // Padding is sorted along.
    engine::simd::sort_lanes<sizeof(Lanes<T, Count>) / sizeof(T)>(reinterpret_cast<T*>(values),
                                                                  count, rank);
  } else {
    detail::List<engine::simd::Exchange> exchanges;
    engine::simd::add_sort(0, count, 1, exchanges);
    for (const auto [low, high] : exchanges)
      for (int lane = 0; lane < Count; ++lane)
        if (values[high][lane] < values[low][lane])
          std::swap(values[low][lane], values[high][lane]);
  }
}

template <class Iterator>
void sort(Iterator first, Iterator last) {
  if (last - first < 2) return;
  sort_for_rank(&*first, static_cast<int>(last - first), engine::simd::Network::kEveryRank);
}

template <class Iterator>
void nth_element(Iterator first, Iterator nth, Iterator last) {
  if (last - first < 2 || !(nth < last)) return;
  sort_for_rank(&*first, static_cast<int>(last - first), static_cast<int>(nth - first));
}

}  // namespace perforate::lowered::inline PERFORATE_ISA
