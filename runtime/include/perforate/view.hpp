// View<T>: interleaved pixels that someone else owns.
#pragma once

#include <cstddef>
#include <type_traits>

#include "perforate/image.hpp"

namespace perforate {

// Like a pointer, a view is cheap to copy, and only a const T keeps its pixels from changing.
template <class T>
class View {
  static_assert(std::is_trivially_copyable_v<T>, "pixels must be trivially copyable");

 public:
  using value_type = std::remove_const_t<T>;
  static constexpr int dimensions = 3;

  PERFORATE_PER_ISA View() = default;

  // `data` is the pixel (0, 0), and `stride` the bytes from one row to the next: negative for a
  // bottom-up buffer.
  template <class Width, class Height, class Channels, class Stride>
    requires detail::Indices<4, Width, Height, Channels, Stride>
  PERFORATE_PER_ISA View(T* data, Width width, Height height, Channels channels, Stride stride)
      : data_(data),
        stride_(static_cast<std::ptrdiff_t>(stride)),
        extent_{static_cast<int>(width), static_cast<int>(height), static_cast<int>(channels)} {
    if (extent_[0] < 0 || extent_[1] < 0 || extent_[2] < 0)
      detail::raise<std::invalid_argument>("perforate::View: an extent is negative");
  }

  // Rows without gaps.
  template <class Width, class Height, class Channels>
    requires detail::Indices<3, Width, Height, Channels>
  PERFORATE_PER_ISA View(T* data, Width width, Height height, Channels channels)
      : View(data, width, height, channels,
             static_cast<std::ptrdiff_t>(width) * static_cast<std::ptrdiff_t>(channels) *
                 std::ptrdiff_t{sizeof(T)}) {}

  template <class Mutable>
    requires(std::is_const_v<T> && std::is_same_v<Mutable, value_type>)
  PERFORATE_PER_ISA View(const View<Mutable>& other)
      : View(other.data(), other.width(), other.height(), other.channels(), other.stride()) {}

  PERFORATE_PER_ISA T* data() const { return data_; }
  PERFORATE_PER_ISA std::ptrdiff_t stride() const { return stride_; }
  PERFORATE_PER_ISA int width() const { return extent_[0]; }
  PERFORATE_PER_ISA int height() const { return extent_[1]; }
  PERFORATE_PER_ISA int channels() const { return extent_[2]; }
  PERFORATE_PER_ISA int extent(int dimension) const { return extent_[dimension]; }

  // For code that was written for images: a view cannot change its extents.
  PERFORATE_PER_ISA void resize(int width, int height, int channels) const {
    if (width != extent_[0] || height != extent_[1] || channels != extent_[2])
      detail::raise<std::invalid_argument>("perforate::View: a view cannot be resized");
  }

  [[gnu::always_inline]] T& operator()(detail::FirstIndex x, int y, int c) const {
    return element(x, {x, y, c});
  }

  // Reads the nearest pixel inside the view. The channel must exist.
  [[gnu::always_inline]] value_type clamped(detail::FirstIndex x, int y, int c) const {
    return element(x, {detail::clamp(x, 0, width() - 1), detail::clamp(y, 0, height() - 1), c});
  }

 private:
  [[gnu::always_inline]] T& element([[maybe_unused]] const detail::FirstIndex& site,
                                    const int (&at)[3]) const {
#ifdef PERFORATE_CHECK_BOUNDS
    detail::Shape shape;
    shape.axes = 2;
    shape.extent = {{width(), height()}};
    shape.channels = channels();
    detail::check_bounds(site, at, shape);
#endif
    using Byte = std::conditional_t<std::is_const_v<T>, const char, char>;
    T* const row = reinterpret_cast<T*>(reinterpret_cast<Byte*>(data_) + at[1] * stride_);
    return row[std::ptrdiff_t{at[0]} * channels() + at[2]];
  }

  T* data_ = nullptr;
  std::ptrdiff_t stride_ = 0;
  int extent_[3] = {};
};

template <class T, class... Numbers>
View(T*, Numbers...) -> View<T>;

}  // namespace perforate
