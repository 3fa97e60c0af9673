#include "tuner/metrics/colour.hpp"

#include "tuner/metrics/vector_math.hpp"

namespace perforate::tuner {
namespace {

using namespace vector_math;

constexpr float kDegree = std::numbers::pi_v<float> / 180;

[[gnu::always_inline]] inline float linear_light(float encoded) {
  const float value = clamp_to_unit(encoded);
  const float base = value * (1 / 1.055f) + 0.055f / 1.055f;
  const float curved = power<3>(base * inverse_root<5>(base));  // base^2.4
  return value <= 0.04045f ? value * (1 / 12.92f) : curved;
}

[[gnu::always_inline]] inline float lab_curve(float t) {
  constexpr float kKnee = 216.0f / 24389;
  const float above = t < kKnee ? kKnee : t;
  const float cube_root = above * power<2>(inverse_root<3>(above));
  return t > kKnee ? cube_root : t * (841.0f / 108) + 4.0f / 29;
}

[[gnu::always_inline]] inline float chroma_weight(float chroma) {
  const float seventh = power<7>(chroma);
  return std::sqrt(seventh / (seventh + 6103515625.0f));  // 25^7
}

// A direction in the a-b plane; products add angles.
struct Hue {
  float cos;
  float sin;

  [[gnu::always_inline]] Hue operator*(Hue other) const {
    return {cos * other.cos - sin * other.sin, sin * other.cos + cos * other.sin};
  }
};

[[gnu::always_inline]] inline Hue hue_of(float a, float b) {
  const float scale = 1 / std::sqrt(a * a + b * b + 1e-30f);
  return {a * scale, b * scale};
}

constexpr Hue kMinus30 = {0.8660254f, -0.5f};
constexpr Hue kPlus6 = {0.9945219f, 0.1045285f};
constexpr Hue kMinus63 = {0.4539905f, -0.8910065f};

// CIE 142-2001, with hues kept as unit vectors: only the rotation term needs an angle.
[[gnu::always_inline]] inline float ciede2000(float l1, float a1, float b1, float l2, float a2,
                                              float b2) {
  const float plain_chroma = (std::sqrt(a1 * a1 + b1 * b1) + std::sqrt(a2 * a2 + b2 * b2)) / 2;
  const float stretch = 1.5f - chroma_weight(plain_chroma) / 2;
  const float c1 = std::sqrt(power<2>(a1 * stretch) + b1 * b1);
  const float c2 = std::sqrt(power<2>(a2 * stretch) + b2 * b2);
  const Hue h1 = hue_of(a1 * stretch, b1);
  const Hue h2 = hue_of(a2 * stretch, b2);

  // Exactly opposite hues turn anticlockwise from the smaller angle.
  const float forward = a1 * b2;
  const float backward = b1 * a2;
  const float tie = b1 == 0 ? a1 : b1;
  const float turn = std::copysign(1.0f, forward == backward ? tie : forward - backward);
  const Hue chord = {h2.cos - h1.cos, h2.sin - h1.sin};
  const float hue_difference =
      turn * std::sqrt(c1 * c2 * (power<2>(chord.cos) + power<2>(chord.sin)));
  // The hues' sum and the chord's normal both point midway, and never vanish together.
  const Hue h = hue_of(h1.cos + h2.cos + turn * chord.sin, h1.sin + h2.sin - turn * chord.cos);

  const Hue twice = h * h;
  const float hue_weight = 1 - 0.17f * (h * kMinus30).cos + 0.24f * twice.cos +
                           0.32f * (twice * h * kPlus6).cos -
                           0.20f * (twice * twice * kMinus63).cos;
  const float signed_angle = angle_of(h.cos, h.sin);
  const float angle = signed_angle < 0 ? signed_angle + 360 * kDegree : signed_angle;
  const float blueness = exp_of_minus(power<2>((angle - 275 * kDegree) * (1 / (25 * kDegree))));
  const float chroma = (c1 + c2) / 2;
  const float rotation = -2 * chroma_weight(chroma) * small_sine(60 * kDegree * blueness);

  const float off_grey = power<2>((l1 + l2) / 2 - 50);
  const float dl = (l2 - l1) / (1 + 0.015f * off_grey / std::sqrt(20 + off_grey));
  const float dc = (c2 - c1) / (1 + 0.045f * chroma);
  const float dh = hue_difference / (1 + 0.015f * chroma * hue_weight);
  return std::sqrt(dl * dl + dc * dc + dh * dh + rotation * dc * dh);
}

// Short passes: one long chain of dependent operations would leave the vector units waiting.
PERFORATE_VECTORISED void lab_row(const ColourRow& srgb, int count, float* __restrict l,
                                  float* __restrict a, float* __restrict b) {
  const auto [red, green, blue] = srgb;
  for (int i = 0; i < count; ++i) {
    l[i] = linear_light(red[i]);
    a[i] = linear_light(green[i]);
    b[i] = linear_light(blue[i]);
  }
  for (int i = 0; i < count; ++i) {
    // Each row of the sRGB matrix is divided by the white point.
    const float x = lab_curve(0.4339499f * l[i] + 0.3762098f * a[i] + 0.1898403f * b[i]);
    const float y = lab_curve(0.2126729f * l[i] + 0.7151521f * a[i] + 0.0721750f * b[i]);
    const float z = lab_curve(0.0177566f * l[i] + 0.1094680f * a[i] + 0.8727754f * b[i]);
    l[i] = 116 * y - 16;
    a[i] = 500 * (x - y);
    b[i] = 200 * (y - z);
  }
}

[[gnu::always_inline]] inline float cie76_at(const ColourRow& first, const ColourRow& second,
                                             int i) {
  return std::sqrt(power<2>(first[0][i] - second[0][i]) + power<2>(first[1][i] - second[1][i]) +
                   power<2>(first[2][i] - second[2][i]));
}

[[gnu::always_inline]] inline float ciede2000_at(const ColourRow& first, const ColourRow& second,
                                                 int i) {
  return ciede2000(first[0][i], first[1][i], first[2][i], second[0][i], second[1][i], second[2][i]);
}

PERFORATE_VECTORISED float cie76_row(const ColourRow& first, const ColourRow& second, int count) {
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < count; ++i) sum += cie76_at(first, second, i);
  return sum;
}

PERFORATE_VECTORISED float ciede2000_row(const ColourRow& first, const ColourRow& second,
                                         int count) {
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < count; ++i) sum += ciede2000_at(first, second, i);
  return sum;
}

PERFORATE_VECTORISED void cie76_list(ColourRow first, ColourRow second, int count,
                                     float* __restrict distances) {
  for (int i = 0; i < count; ++i) distances[i] = cie76_at(first, second, i);
}

PERFORATE_VECTORISED void ciede2000_list(ColourRow first, ColourRow second, int count,
                                         float* __restrict distances) {
  for (int i = 0; i < count; ++i) distances[i] = ciede2000_at(first, second, i);
}

}  // namespace

// Compilers disagree on how to declare a cloned function in a header, so the clones stay private.
void srgb_to_lab(const ColourRow& srgb, int count, float* l, float* a, float* b) {
  lab_row(srgb, count, l, a, b);
}

float sum_cie76(const ColourRow& first, const ColourRow& second, int count) {
  return cie76_row(first, second, count);
}

float sum_ciede2000(const ColourRow& first, const ColourRow& second, int count) {
  return ciede2000_row(first, second, count);
}

void list_cie76(const ColourRow& first, const ColourRow& second, int count, float* distances) {
  cie76_list(first, second, count, distances);
}

void list_ciede2000(const ColourRow& first, const ColourRow& second, int count, float* distances) {
  ciede2000_list(first, second, count, distances);
}

}  // namespace perforate::tuner
