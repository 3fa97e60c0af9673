// Image<T, N>: an owning, zero-filled array whose last dimension is the channel.
#pragma once

#include <cstdint>
#include <cstring>
#include <type_traits>

#include "perforate/detail/pixels.hpp"

#ifdef PERFORATE_CHECK_BOUNDS
#include <string>
#endif

namespace perforate {

namespace detail {

#ifdef PERFORATE_CHECK_BOUNDS
// An access's first index, which remembers where the access was written.
struct FirstIndex {
  template <class Number>
  PERFORATE_PER_ISA FirstIndex(Number index, const char* in_file = __builtin_FILE(),
                               int on_line = __builtin_LINE())
      : value(static_cast<int>(index)), file(in_file), line(on_line) {}
  PERFORATE_PER_ISA operator int() const { return value; }

  int value;
  const char* file;
  int line;
};

PERFORATE_PER_ISA inline void check_bounds(const FirstIndex& site, const int* at,
                                           const Shape& shape) {
  bool inside = at[shape.axes] >= 0 && at[shape.axes] < shape.channels;
  const char* advice = inside ? "; read with clamped(...) to repeat the edge" : "";
  for (int axis = 0; axis < shape.axes; ++axis)
    inside = inside && at[axis] >= 0 && at[axis] < shape.extent[axis];
  if (inside) return;
  std::string index;
  std::string extents;
  for (int axis = 0; axis < shape.axes; ++axis) {
    index += std::to_string(at[axis]) + ", ";
    extents += std::to_string(shape.extent[axis]) + "x";
  }
  detail::raise<std::out_of_range>((std::string(site.file) + ":" + std::to_string(site.line) +
                                    ": (" + index + std::to_string(at[shape.axes]) +
                                    ") lies outside the " + extents +
                                    std::to_string(shape.channels) + " image" + advice)
                                       .c_str());
}
#else
using FirstIndex = int;
PERFORATE_PER_ISA inline void check_bounds(FirstIndex, const int*, const Shape&) {}
#endif

// Asks for an image whose storage waits for its first stage. Only variants use it.
struct Lazy {
  unsigned later_reads = 0;  // bit k: the k-th stage to use it reads it, and so does the next
};

template <int Count, class... Numbers>
concept Indices = sizeof...(Numbers) == Count && (std::is_convertible_v<Numbers, int> && ...);

}  // namespace detail

template <class T, int N = 3>
class Image {
  static_assert(N >= 2 && N <= detail::kMaxAxes + 1, "an Image has 2 to 8 dimensions");
  static_assert(std::is_trivially_copyable_v<T>, "pixels must be trivially copyable");

 public:
  using value_type = T;
  static constexpr int dimensions = N;

  PERFORATE_PER_ISA Image() = default;

  template <class... Extents>
    requires detail::Indices<N, Extents...>
  PERFORATE_PER_ISA Image(Extents... extents)
      : pixels_(shape_of(extents...), detail::Origin::heap) {
    pixels_.fill_with_zero();
  }

  template <class... Extents>
    requires detail::Indices<N, Extents...>
  PERFORATE_PER_ISA Image(detail::Lazy lazy, Extents... extents)
      : pixels_(shape_of(extents...), detail::Origin::pool) {
    pixels_.later_reads = lazy.later_reads;
  }

  PERFORATE_PER_ISA explicit Image(detail::Lazy lazy) : pixels_({}, detail::Origin::pool) {
    pixels_.later_reads = lazy.later_reads;
  }

  PERFORATE_PER_ISA Image(const Image& other) { *this = other; }
  PERFORATE_PER_ISA Image(Image&&) noexcept = default;
  PERFORATE_PER_ISA Image& operator=(Image&&) noexcept = default;
  PERFORATE_PER_ISA ~Image() = default;

  PERFORATE_PER_ISA Image& operator=(const Image& other) {
    if (this == &other) return *this;
    if (pixels_.shape != other.pixels_.shape) pixels_ = {other.pixels_.shape, pixels_.origin};
    if (pixels_.shape.empty()) return *this;
    pixels_.allocate();
    std::memcpy(pixels_.row(0), other.pixels_.row(0), pixels_.shape.size() * sizeof(T));
    return *this;
  }

  PERFORATE_PER_ISA int width() const { return extent(0); }
  PERFORATE_PER_ISA int height() const { return N > 2 ? extent(1) : 1; }
  PERFORATE_PER_ISA int channels() const { return pixels_.shape.channels; }
  PERFORATE_PER_ISA int extent(int dimension) const {
    if (dimension == N - 1) return channels();
    return pixels_.shape.extent[dimension];
  }

  // The same extents keep the pixels; others give a zero-filled image.
  template <class... Extents>
    requires detail::Indices<N, Extents...>
  PERFORATE_PER_ISA void resize(Extents... extents) {
    const detail::Shape shape = shape_of(extents...);
    if (shape == pixels_.shape) return;
    detail::Pixels<T> resized(shape, pixels_.origin);
    if (!resized.lazy()) resized.fill_with_zero();
    resized.later_reads = pixels_.later_reads;
    pixels_ = std::move(resized);
  }

  template <class... Rest>
    requires detail::Indices<N - 1, Rest...>
  [[gnu::always_inline]] T& operator()(detail::FirstIndex x, Rest... rest) {
    return element(x, {x, static_cast<int>(rest)...});
  }

  template <class... Rest>
    requires detail::Indices<N - 1, Rest...>
  [[gnu::always_inline]] const T& operator()(detail::FirstIndex x, Rest... rest) const {
    return element(x, {x, static_cast<int>(rest)...});
  }

  // Reads the nearest pixel inside the image. The channel must exist.
  template <class... Rest>
    requires detail::Indices<N - 1, Rest...>
  [[gnu::always_inline]] T clamped(detail::FirstIndex x, Rest... rest) const {
    return clamped_element(x, {x, static_cast<int>(rest)...}, std::make_index_sequence<N - 1>());
  }

  // For the runtime's own functions.
  PERFORATE_PER_ISA detail::Pixels<T>& pixels() { return pixels_; }
  PERFORATE_PER_ISA const detail::Pixels<T>& pixels() const { return pixels_; }

 private:
  template <class... Extents>
  PERFORATE_PER_ISA static detail::Shape shape_of(Extents... extents) {
    const int all[N] = {static_cast<int>(extents)...};
    detail::Coordinates spatial{};
    for (int axis = 0; axis < N - 1; ++axis) spatial[axis] = all[axis];
    return {N - 1, spatial, all[N - 1], sizeof(T)};
  }

  [[gnu::always_inline]] T& element(const detail::FirstIndex& site, const int (&at)[N]) const {
    const detail::Shape& shape = pixels_.shape;
    detail::check_bounds(site, at, shape);
    int row = N > 2 ? at[N - 2] : 0;
    for (int axis = N - 3; axis > 0; --axis) row = row * shape.extent[axis] + at[axis];
#ifdef PERFORATE_NARROW_OFFSETS
    return pixels_.data()[row * shape.row_stride + at[N - 1] * shape.pitch + at[0]];
#else
    // Term by term and as wide as a pointer, so that each leaves the loops in which it is constant.
    T* const start = pixels_.data() + std::ptrdiff_t{row} * shape.row_stride +
                     std::ptrdiff_t{at[N - 1]} * shape.pitch;
    return start[at[0]];
#endif
  }

  template <std::size_t... Axis>
  [[gnu::always_inline]] T clamped_element(const detail::FirstIndex& site, const int (&at)[N],
                                           std::index_sequence<Axis...>) const {
    return element(site,
                   {detail::clamp(at[Axis], 0, pixels_.shape.extent[Axis] - 1)..., at[N - 1]});
  }

  // A variant may compute or move the pixels of a lazy image, even of a constant one.
  mutable detail::Pixels<T> pixels_;
};

// The value of full intensity: 1 for floating-point pixels, the largest value for integers.
template <class T>
PERFORATE_PER_ISA constexpr double full_scale() {
  if constexpr (std::is_integral_v<T> && !std::is_same_v<T, bool>)
    return static_cast<double>(static_cast<std::make_unsigned_t<T>>(-1) >> std::is_signed_v<T>);
  else
    return 1;
}

}  // namespace perforate
