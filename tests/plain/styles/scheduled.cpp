// Marked and unmarked loops under scheduled.toml, which also pins their names.
#include <algorithm>
#include <cmath>
#include <vector>

#include "cases.hpp"

namespace {

using byte = std::uint8_t;

void blur(const byte* src, byte* dst, int width, int height, int stride) {
  float weights[9];
  for (int i = -4; i <= 4; ++i) weights[i + 4] = float(5 - std::abs(i)) / 25;
  std::vector<float> rows(width * height * 3);
  for (int y = 0; y < height; ++y)
    for (int x = 0; x < width; ++x)
      for (int c = 0; c < 3; ++c) {
        float sum = 0;
        for (int i = -4; i <= 4; ++i)
          sum += weights[i + 4] * src[y * stride + 4 * std::clamp(x + i, 0, width - 1) + c];
        rows[(y * width + x) * 3 + c] = sum;
      }
  for (int y = 0; y < height; ++y)
    for (int x = 0; x < width; ++x)
      for (int c = 0; c < 3; ++c) {
        float sum = 0;
        for (int j = -4; j <= 4; ++j)
          sum += weights[j + 4] * rows[(std::clamp(y + j, 0, height - 1) * width + x) * 3 + c];
        dst[y * stride + 4 * x + c] = byte(sum + 0.5F);
      }
}

void mean(const float* src, float* dst, int width, int height, int stride) {
#pragma perforate stage(inner)
  for (int y = 1; y < height - 1; ++y)
    for (int x = 1; x < width - 1; ++x) {
      float sum = 0;
      int count = 0;
#pragma perforate taps(window)
      for (int v = std::max(y - 2, 0); v <= std::min(y + 2, height - 1); ++v) {
        const float* row = src + v * stride;
        for (int u = std::max(x - 2, 0); u <= std::min(x + 2, width - 1); ++u, ++count)
          sum += row[u];
      }
      dst[y * stride + x] = sum / float(count);
    }
}

}  // namespace

const Case CASES[] = {CASE(blur, 4, kApproximate), CASE(mean, 1, kApproximate), {}};
