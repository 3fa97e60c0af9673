// Colour conversions, for one pixel (pure, and usable inside a stage) or a whole image.
// RGB means encoded sRGB, 0..1. Nothing is clamped, so out-of-gamut colours survive a round trip.
#pragma once

#include "perforate/image.hpp"
#include "perforate/vectors/math/accurate.hpp"

namespace perforate {

struct Rgb {
  float r, g, b;
};

// BT.601: y is 0..1; u and v are 0 for greys and reach +-0.436 and +-0.615.
struct Yuv {
  float y, u, v;
};

// CIELAB under D65: l is 0..100.
struct Lab {
  float l, a, b;
};

namespace detail::inline PERFORATE_ISA {

using engine::math::parts::select;

// Within 1e-6 for the bases that occur here, at half the cost of pow.
[[gnu::always_inline]] inline float gamma_curve(float base, float exponent) {
  return engine::math::exp2(exponent * engine::math::log2(base));
}

[[gnu::always_inline]] inline float lab_curve(float t) {
  return select(t > 216.0F / 24389, engine::math::cbrt(t), t * (841.0F / 108) + 4.0F / 29);
}

[[gnu::always_inline]] inline float inverse_lab_curve(float f) {
  return select(f > 6.0F / 29, f * f * f, (f - 4.0F / 29) * (108.0F / 841));
}

}  // namespace detail::inline PERFORATE_ISA

PERFORATE_PER_ISA [[gnu::always_inline]] inline float srgb_to_linear(float value) {
  const float curved = detail::gamma_curve((value + 0.055F) * (1 / 1.055F), 2.4F);
  return detail::select(value > 0.04045F, curved, value * (1 / 12.92F));
}

PERFORATE_PER_ISA [[gnu::always_inline]] inline float linear_to_srgb(float value) {
  const float curved = 1.055F * (detail::gamma_curve(value, 1 / 2.4F) - 1) + 1;
  return detail::select(value > 0.0031308F, curved, value * 12.92F);
}

PERFORATE_PER_ISA [[gnu::always_inline]] inline Rgb srgb_to_linear(float r, float g, float b) {
  return {srgb_to_linear(r), srgb_to_linear(g), srgb_to_linear(b)};
}

PERFORATE_PER_ISA [[gnu::always_inline]] inline Rgb linear_to_srgb(float r, float g, float b) {
  return {linear_to_srgb(r), linear_to_srgb(g), linear_to_srgb(b)};
}

PERFORATE_PER_ISA [[gnu::always_inline]] inline float luma(float r, float g, float b) {
  return 0.299F * r + 0.587F * g + 0.114F * b;
}

PERFORATE_PER_ISA [[gnu::always_inline]] inline Yuv rgb_to_yuv(float r, float g, float b) {
  const float y = luma(r, g, b);
  return {y, (0.436F / 0.886F) * (b - y), (0.615F / 0.701F) * (r - y)};
}

PERFORATE_PER_ISA [[gnu::always_inline]] inline Rgb yuv_to_rgb(float y, float u, float v) {
  const float red = (0.701F / 0.615F) * v;
  const float blue = (0.886F / 0.436F) * u;
  return {y + red, y - (0.299F / 0.587F) * red - (0.114F / 0.587F) * blue, y + blue};
}

// Both matrices have the white point folded in, so their rows sum to 1.
PERFORATE_PER_ISA [[gnu::always_inline]] inline Lab rgb_to_lab(float r, float g, float b) {
  const Rgb light = srgb_to_linear(r, g, b);
  const float x =
      detail::lab_curve(0.4339499F * light.r + 0.3762098F * light.g + 0.1898403F * light.b);
  const float y =
      detail::lab_curve(0.2126729F * light.r + 0.7151521F * light.g + 0.0721750F * light.b);
  const float z =
      detail::lab_curve(0.0177566F * light.r + 0.1094680F * light.g + 0.8727755F * light.b);
  return {116 * y - 16, 500 * (x - y), 200 * (y - z)};
}

PERFORATE_PER_ISA [[gnu::always_inline]] inline Rgb lab_to_rgb(float l, float a, float b) {
  const float lightness = (l + 16) * (1.0F / 116);
  const float x = detail::inverse_lab_curve(lightness + a * (1.0F / 500));
  const float y = detail::inverse_lab_curve(lightness);
  const float z = detail::inverse_lab_curve(lightness - b * (1.0F / 200));
  return linear_to_srgb(3.0799551F * x - 1.5371390F * y - 0.5428161F * z,
                        -0.9212586F * x + 1.8760111F * y + 0.0452475F * z,
                        0.0528874F * x - 0.2040259F * y + 1.1511385F * z);
}

namespace detail::inline PERFORATE_ISA {

// Converts the first `Count` channels and copies the others. Flattened, since a call per pixel
// would not vectorise.
template <int Count, class T, class Convert>
[[gnu::flatten]] void convert_colours(const Image<T>& in, Image<T>& out, Convert convert) {
  out.resize(in.width(), in.height(), in.channels());
  if (in.width() == 0 || in.height() == 0) return;
  if (in.channels() < Count)
    detail::raise<std::invalid_argument>("perforate: this colour conversion needs three channels");
  for (int y = 0; y < in.height(); ++y) {
    for (int x = 0; x < in.width(); x += kRowQuantum) {
      T strip[3][kRowQuantum];
      for (int c = 0; c < Count; ++c) std::memcpy(strip[c], &in(x, y, c), sizeof strip[c]);
      for (int i = 0; i < kRowQuantum; ++i) {
        if constexpr (Count == 1) {
          strip[0][i] = convert(strip[0][i]);
        } else {
          const auto [first, second, third] = convert(strip[0][i], strip[1][i], strip[2][i]);
          strip[0][i] = first;
          strip[1][i] = second;
          strip[2][i] = third;
        }
      }
      for (int c = 0; c < Count; ++c) std::memcpy(&out(x, y, c), strip[c], sizeof strip[c]);
    }
    for (int c = Count; c < in.channels(); ++c)
      std::memmove(&out(0, y, c), &in(0, y, c), in.width() * sizeof(T));
  }
}

template <class T>
concept Float = std::is_same_v<T, float>;

}  // namespace detail::inline PERFORATE_ISA

// Whole images. `out` is resized and may be `in`; alpha and any later channels are copied.
// The two transfer curves also take grey images.

template <detail::Float T>
PERFORATE_PER_ISA void srgb_to_linear(const Image<T>& in, Image<T>& out) {
  if (in.channels() < 3)
    detail::convert_colours<1>(in, out, [](T grey) { return srgb_to_linear(grey); });
  else
    detail::convert_colours<3>(in, out, [](T r, T g, T b) { return srgb_to_linear(r, g, b); });
}

template <detail::Float T>
PERFORATE_PER_ISA void linear_to_srgb(const Image<T>& in, Image<T>& out) {
  if (in.channels() < 3)
    detail::convert_colours<1>(in, out, [](T grey) { return linear_to_srgb(grey); });
  else
    detail::convert_colours<3>(in, out, [](T r, T g, T b) { return linear_to_srgb(r, g, b); });
}

template <detail::Float T>
PERFORATE_PER_ISA void rgb_to_yuv(const Image<T>& in, Image<T>& out) {
  detail::convert_colours<3>(in, out, [](T r, T g, T b) { return rgb_to_yuv(r, g, b); });
}

template <detail::Float T>
PERFORATE_PER_ISA void yuv_to_rgb(const Image<T>& in, Image<T>& out) {
  detail::convert_colours<3>(in, out, [](T y, T u, T v) { return yuv_to_rgb(y, u, v); });
}

template <detail::Float T>
PERFORATE_PER_ISA void rgb_to_lab(const Image<T>& in, Image<T>& out) {
  detail::convert_colours<3>(in, out, [](T r, T g, T b) { return rgb_to_lab(r, g, b); });
}

template <detail::Float T>
PERFORATE_PER_ISA void lab_to_rgb(const Image<T>& in, Image<T>& out) {
  detail::convert_colours<3>(in, out, [](T l, T a, T b) { return lab_to_rgb(l, a, b); });
}

}  // namespace perforate
