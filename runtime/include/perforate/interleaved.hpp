// The way in from and out to interleaved buffers, such as stb_image's and cv::Mat's.
//
// Values are rescaled between the types' full ranges (0..1 for floats); integers are rounded and
// saturated. One to four channels mean grey, grey and alpha, RGB, RGBA. Where the counts differ,
// grey is repeated, and alpha is dropped or made opaque.
#pragma once

#include "perforate/image.hpp"

namespace perforate {

// Of the buffer; an Image is always RGB.
enum class ChannelOrder { rgb, bgr };

struct InterleavedOptions {
  ChannelOrder order = ChannelOrder::rgb;
  int channels = 0;  // to convert to; 0 keeps the count
};

namespace detail::inline PERFORATE_ISA {

template <class To, class From>
[[gnu::always_inline]] inline To rescaled(From value) {
  // Floats hold 16-bit products with a fraction to spare; wider pixels need doubles.
  constexpr bool kNarrow = full_scale<To>() * full_scale<From>() < 1 << 24;
  using Real = std::conditional_t<kNarrow && sizeof(To) < 8 && sizeof(From) < 8, float, double>;
  if constexpr (std::is_same_v<To, From>) {
    return value;
  } else if constexpr (std::is_floating_point_v<To>) {
    return static_cast<To>(static_cast<Real>(value) / Real(full_scale<From>()));
  } else {
    static_assert(sizeof(To) <= 4, "integer pixels of up to 32 bits can be rescaled");
    constexpr auto kFull = Real(full_scale<To>());
    Real scaled =
        static_cast<Real>(value) * Real(full_scale<To>() / full_scale<From>()) + Real(0.5);
    scaled = scaled > 0 ? scaled : 0;  // NaN too
    scaled = scaled < kFull ? scaled : kFull;
    return static_cast<To>(scaled);
  }
}

inline constexpr int kOpaque = -1;

// The channel of the source that feeds `channel` of the destination.
inline int source_channel(int channel, int from_count, int to_count, ChannelOrder order) {
  if (channel == (to_count < 3 ? 1 : 3)) return from_count % 2 == 0 ? from_count - 1 : kOpaque;
  if (from_count < 3) return 0;
  return order == ChannelOrder::bgr ? 2 - channel : channel;
}

inline void check_interleaving(int from_count, int to_count, std::ptrdiff_t stride,
                               std::ptrdiff_t row_bytes) {
  if (min(from_count, to_count) < 1 || max(from_count, to_count) > 4)
    detail::raise<std::invalid_argument>("perforate: interleaved pixels have one to four channels");
  if (from_count >= 3 && to_count < 3)
    detail::raise<std::invalid_argument>(
        "perforate: cannot interleave colour as grey; use luma() first");
  if (stride < row_bytes && -stride < row_bytes)
    detail::raise<std::invalid_argument>(
        "perforate: the row stride, in bytes, is shorter than a row");
}

// A constant channel count turns these loops into vector shuffles.
template <int Count, bool Interleave, class T>
void shuffle_strip(T* __restrict packed, T* __restrict planar) {
  for (int i = 0; i < kRowQuantum; ++i)
    for (int c = 0; c < Count; ++c) {
      if constexpr (Interleave)
        packed[i * Count + c] = planar[c * kRowQuantum + i];
      else
        planar[c * kRowQuantum + i] = packed[i * Count + c];
    }
}

template <bool Interleave, class T>
void shuffle_strip(int count, T* packed, T* planar) {
  switch (count) {
    case 1: return shuffle_strip<1, Interleave>(packed, planar);
    case 2: return shuffle_strip<2, Interleave>(packed, planar);
    case 3: return shuffle_strip<3, Interleave>(packed, planar);
    default: return shuffle_strip<4, Interleave>(packed, planar);
  }
}

// A null source is opaque alpha.
template <class To, class From>
void rescale_strip(const From* __restrict from, To* __restrict to) {
  if (from == nullptr)
    for (int i = 0; i < kRowQuantum; ++i) to[i] = static_cast<To>(full_scale<To>());
  else
    for (int i = 0; i < kRowQuantum; ++i) to[i] = rescaled<To>(from[i]);
}

}  // namespace detail::inline PERFORATE_ISA

// Resizes `out`. `stride` is the bytes from one row to the next, negative for bottom-up buffers.
template <class From, class T>
PERFORATE_PER_ISA void from_interleaved(const From* data, int width, int height, int channels,
                                        std::ptrdiff_t stride, Image<T>& out,
                                        InterleavedOptions options = {}) {
  using detail::kRowQuantum;
  const int count = options.channels == 0 ? channels : options.channels;
  const std::ptrdiff_t pixel_bytes = channels * std::ptrdiff_t{sizeof(From)};
  detail::check_interleaving(channels, count, stride, width * pixel_bytes);
  out.resize(width, height, count);
  From packed[4 * kRowQuantum] = {};
  From planar[4 * kRowQuantum];
  for (int y = 0; y < height; ++y)
    for (int x = 0; x < width; x += kRowQuantum) {
      std::memcpy(packed, reinterpret_cast<const char*>(data) + y * stride + x * pixel_bytes,
                  detail::min(kRowQuantum, width - x) * pixel_bytes);
      detail::shuffle_strip<false>(channels, packed, planar);
      for (int c = 0; c < count; ++c) {
        const int source = detail::source_channel(c, channels, count, options.order);
        detail::rescale_strip(source == detail::kOpaque ? nullptr : planar + source * kRowQuantum,
                              &out(x, y, c));
      }
    }
}

// `data` has the image's width and height. Bytes between its rows are left alone.
template <class T, class To>
PERFORATE_PER_ISA void to_interleaved(const Image<T>& in, To* data, std::ptrdiff_t stride,
                                      InterleavedOptions options = {}) {
  using detail::kRowQuantum;
  const int count = options.channels == 0 ? in.channels() : options.channels;
  const std::ptrdiff_t pixel_bytes = count * std::ptrdiff_t{sizeof(To)};
  detail::check_interleaving(in.channels(), count, stride, in.width() * pixel_bytes);
  To packed[4 * kRowQuantum];
  To planar[4 * kRowQuantum];
  for (int y = 0; y < in.height(); ++y)
    for (int x = 0; x < in.width(); x += kRowQuantum) {
      for (int c = 0; c < count; ++c) {
        const int source = detail::source_channel(c, in.channels(), count, options.order);
        detail::rescale_strip(source == detail::kOpaque ? nullptr : &in(x, y, source),
                              planar + c * kRowQuantum);
      }
      detail::shuffle_strip<true>(count, packed, planar);
      std::memcpy(reinterpret_cast<char*>(data) + y * stride + x * pixel_bytes, packed,
                  detail::min(kRowQuantum, in.width() - x) * pixel_bytes);
    }
}

}  // namespace perforate
