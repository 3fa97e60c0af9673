// What a stage leaves in variables that are declared above it.
#ifndef PERFORATE_STAGE_OUTER_VARIABLES_HPP
#define PERFORATE_STAGE_OUTER_VARIABLES_HPP

#include "perforate/detail/owners.hpp"
#include "perforate/vectors/vectors.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// For each item, the value of the last pixel that set it.
template <class T>
class Kept {
 public:
  explicit Kept(int size) : items_(size) {}

  template <int N>
  PERFORATE_INLINE void keep(int index, const simd::Like<Vec<T, N>>& values,
                             const Vec<bool, N>& mask) {
    items_[index] = {values[last_of(mask)], true};
  }

  void restore(int index, T& variable) const {
    if (items_[index].is_set) variable = items_[index].value;
  }

 private:
  struct Item {
    T value;
    bool is_set;
  };

  detail::List<Item> items_;
};

// The terms that a strip adds to a floating sum. They are added pixel by pixel, as written.
template <class T, int N>
class Terms {
 public:
  // Adding -0 changes no sum.
  PERFORATE_INLINE void add(const Vec<T, N>& terms, const Vec<bool, N>& mask) {
    terms_.reserve(count_ + 1);
    terms_[count_++] = select(mask, terms, -T(0));
  }

  template <class Sum>
  void add_to(Sum& variable) const {
    Sum sum = variable;
    for (int lane = 0; lane < N; ++lane)
      for (int term = 0; term < count_; ++term) sum = static_cast<Sum>(sum + terms_[term][lane]);
    variable = sum;
  }

 private:
  Column<T, N> terms_;
  int count_ = 0;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
