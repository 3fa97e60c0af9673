// The helpers that generated pipelines call.
#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <cstdint>
#include <perforate/perforate.hpp>
#include <vector>

#include "helpers.hpp"

namespace pf = perforate;

using Picture = pf::Image<float>;

#define TAP(image, ...) (image).clamped(__VA_ARGS__)

inline constexpr int kSteps[] = {-2, 0, 3, 1};
inline constexpr float kWeights[] = {0.125F, 0.25F, 0.0625F, 0.1875F};

struct Pair {
  float first, second;
  void blend(float value) { second = (second + value) / 2; }
};

// Keeps a value within -1..1 without flattening it, as a clamp would.
inline float squash(float value) { return value / (1 + std::abs(value)); }

inline int inside(int index, int extent) {
  if (index < 0) return 0;
  return index >= extent ? extent - 1 : index;
}

inline int wrapped(int index, int extent) { return (index % extent + extent) % extent; }

template <class T>
T pixel_at(const pf::Image<T>& image, int column, int row, int channel) {
  return image.clamped(column, row, channel);
}

// Too long to be written out at its call.
template <class T>
T brightest(const pf::Image<T>& image, int column, int row, int channel) {
  T most = image.clamped(column, row, channel);
  for (int step = -1; step <= 1; step += 2)
    most = std::max(most, image.clamped(column + step, row - step, channel));
  return most;
}

template <class To, class From>
pf::Image<To> converted(const pf::Image<From>& from, float gain) {
  pf::Image<To> to(from.width(), from.height(), from.channels());
  for (int y = 0; y < to.height(); ++y)
    for (int c = 0; c < to.channels(); ++c)
      for (int x = 0; x < to.width(); ++x) to(x, y, c) = static_cast<To>(from(x, y, c) * gain);
  return to;
}
