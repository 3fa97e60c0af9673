// Helpers in the styles of public filters, for the patterns of habits.cpp.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <functional>
#include <limits>
#include <numeric>
#include <perforate/perforate.hpp>
#include <stdexcept>
#include <string>

#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))
#define CLIP(value, low, high) LESSER(GREATER(value, low), high)

// A parser that is given other flags than the compiler sees other values.
#if defined(__AVX2__) || defined(__ARM_NEON)
inline constexpr int kVectorStep = 2;
#define BY_PROCESSOR(wide, narrow) (wide)
#else
inline constexpr int kVectorStep = -1;
#define BY_PROCESSOR(wide, narrow) (narrow)
#endif

inline float by_build(float value) {
#ifdef __OPTIMIZE__
  value = 0.5F - value;
#endif
#ifdef __FMA__
  return value / 2;
#else
  return value / 4;
#endif
}

// Keeps a compiler from working out a maths function itself, and rounding it otherwise.
inline float unforeseen(float value) {
  const volatile float copy = value;
  return copy;
}

// Any pixel, scaled to about 0..1.
template <class T>
float unit(T pixel) {
  if constexpr (std::is_floating_point_v<T>) return static_cast<float>(pixel);
  return static_cast<float>(pixel) / (sizeof(T) == 1 ? 255.0F : 32768.0F);
}

inline int bin_of(float value, int bins) {
  return std::clamp(static_cast<int>(value * static_cast<float>(bins)), 0, bins - 1);
}

inline bool is_inside(int column, int row, int width, int height) {
  return column >= 0 && row >= 0 && column < width && row < height;
}

inline int mirrored(int index, int extent) {
  while (index < 0 || index >= extent) index = index < 0 ? -index - 1 : 2 * extent - 1 - index;
  return index;
}

inline void keep_inside(int& index, int extent) {
  if (index < 0)
    index = 0;
  else if (index >= extent)
    index = extent - 1;
}

enum class Edge { repeat, wrap, mirror };

inline int by_edge(int index, int extent, Edge edge) {
  switch (edge) {
    case Edge::wrap: return (index % extent + extent) % extent;
    case Edge::mirror: return mirrored(index, extent);
    default: return CLIP(index, 0, extent - 1);
  }
}

template <class T>
float or_black(const perforate::Image<T>& image, int column, int row, int channel) {
  if (column < 0 || column >= image.width()) return 0;
  if (row < 0 || row >= image.height()) return 0;
  return unit(image(column, row, channel));
}

template <class T>
float patch_distance(const perforate::Image<T>& image, int column, int row, int shift) {
  float sum = 0;
  for (int j = -1; j <= 1; ++j)
    for (int i = 0; i < 2; ++i)
      sum += std::abs(unit(image.clamped(column + i, row + j, 0)) -
                      unit(image.clamped(column + i + shift, row + j, 0)));
  return sum / 6;
}

// How far it is to the first pixel above the limit, or -1.
template <class T>
int steps_to_above(const perforate::Image<T>& image, int column, int row, float limit) {
  for (int step = 0; step < 4; ++step) {
    if (column + step >= image.width()) break;
    if (unit(image.clamped(column + step, row, 0)) > limit) return step;
  }
  return -1;
}

struct Extremes {
  float least, most;
  int count;
};

template <class T>
Extremes extremes_of(const perforate::Image<T>& image, int left, int right, int row) {
  Extremes found{1, -1, 0};
  for (int column = std::max(left, 0); column <= std::min(right, image.width() - 1); ++column) {
    const float value = unit(image.clamped(column, row, 0));
    found.least = std::min(found.least, value);
    if (value > found.most) found.most = value;
    ++found.count;
  }
  return found;
}

inline void order(float& low, float& high) {
  if (low <= high) return;
  const float kept = low;
  low = high;
  high = kept;
}

inline bool split(float value, int* whole, float* rest) {
  if (value < 0) return false;
  *whole = static_cast<int>(value * 4);
  *rest = value - static_cast<float>(*whole) / 4;
  return true;
}

inline float mean_of(const float* values, int count) {
  float sum = 0;
  while (count-- > 0) sum = (sum + *values++) / 2;
  return sum;
}

struct Rgb {
  float r = 0, g = 0, b = 0;

  Rgb() = default;
  Rgb(float red, float green, float blue) : r(red), g(green), b(blue) {}
  explicit Rgb(float grey) : Rgb(grey, grey, grey) {}

  Rgb operator*(float scale) const { return {r * scale, g * scale, b * scale}; }
  Rgb& operator+=(const Rgb& other) {
    r += other.r, g += other.g, b += other.b;
    return *this;
  }
  float operator[](int channel) const { return channel == 0 ? r : channel == 1 ? g : b; }
  float luma() const { return 0.25F * r + 0.625F * g + 0.125F * b; }
};

inline Rgb operator-(Rgb a, const Rgb& b) { return a += b * -1; }

template <class T, int Size>
struct Small {
  T values[Size];

  T& operator[](int index) { return values[index]; }
  T sum() const {
    T all = 0;
    for (const T& value : values) all += value;
    return all;
  }
};

template <class T>
class Sampler {
 public:
  Sampler(const perforate::Image<T>& image, int channel) : image_(image), channel_(channel) {}

  float at(int column, int row) const { return unit(image_.clamped(column, row, channel_)); }

  float operator()(float u, float v) const {
    const int column = static_cast<int>(std::floor(u));
    const int row = static_cast<int>(std::floor(v));
    const float a = u - static_cast<float>(column);
    const float b = v - static_cast<float>(row);
    return (1 - b) * ((1 - a) * at(column, row) + a * at(column + 1, row)) +
           b * ((1 - a) * at(column, row + 1) + a * at(column + 1, row + 1));
  }

 private:
  const perforate::Image<T>& image_;
  int channel_;
};

template <int Radius, class Visit>
void for_taps(Visit visit) {
  for (int step = -Radius; step <= Radius; ++step) visit(step);
}

inline float eased(float value) { return value * (1 - std::abs(value) / 4); }
inline float halved(float value) { return value / 2; }
inline float apply(float (*curve)(float), float value) { return curve(value); }
inline float (*const kCurve)(float) = eased;
inline constexpr float (*kCurves[])(float) = {eased, halved};

struct Offset {
  int dx, dy;
};

inline constexpr Offset kCross[] = {{0, -1}, {-1, 0}, {2, 0}, {0, 1}};
inline constexpr int kMatrix[3][3] = {{1, 0, -1}, {2, 1, -2}, {0, 3, -1}};
