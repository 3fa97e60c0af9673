// A pixel's local array or std::vector, for every lane: an array of vectors.
#ifndef PERFORATE_VECTORS_ARRAYS_HPP
#define PERFORATE_VECTORS_ARRAYS_HPP

#include "perforate/detail/buffer.hpp"
#include "perforate/vectors/gather.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// a[index[lane]][lane] in the set lanes, and anything in the others.
template <class T, int N>
PERFORATE_INLINE Vec<T, N> element_at(const Vec<T, N>* a, int size, const Vec<int, N>& index,
                                      const simd::Like<Vec<bool, N>>& mask) {
  constexpr int kMostSelects = 12;
  if constexpr (!std::is_same_v<T, bool>) {
    if (size > kMostSelects)
      return gather(reinterpret_cast<const T*>(a), select(mask, index, 0) * N + iota<N>(), true);
  }
  if (size <= 0) return {};
  Vec<T, N> result = a[0];
  for (int i = 1; i < size; ++i) where(index == i, result) = a[i];
  return result;
}

// Storage only: each lane has a length of its own, which the caller keeps.
template <class T, int N>
class Column {
 public:
  // Keeps the contents; new elements are uninitialised.
  PERFORATE_INLINE void reserve(int count) {
    if (__builtin_expect(count > capacity_, 0)) grow(count);
  }

  PERFORATE_INLINE Vec<T, N>& operator[](int index) const { return buffer_.data()[index]; }
  PERFORATE_INLINE int capacity() const { return capacity_; }
  PERFORATE_INLINE Vec<T, N>* data() const { return buffer_.data(); }

 private:
  [[gnu::noinline]] void grow(int count) {
    const int capacity = count > (1 << 29) ? count : maximum(maximum(count, 2 * capacity_), 16);
    detail::Buffer<Vec<T, N>> larger(static_cast<std::size_t>(capacity));
    for (int i = 0; i < capacity_; ++i) larger[i] = buffer_[i];
    buffer_ = std::move(larger);
    capacity_ = capacity;
  }

  detail::Buffer<Vec<T, N>> buffer_;
  int capacity_ = 0;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
