// Resizes with Keys's cubic kernel. The result has int(width * scale) by int(height * scale)
// pixels.
#include <cmath>
#include <cstdint>

template <typename T>
static T limit(T value, T low, T high) {
  return value < low ? low : (value > high ? high : value);
}

static float cubic_weight(float t) {
  const float a = -0.5f;
  t = std::fabs(t);
  if (t <= 1) return ((a + 2) * t - (a + 3)) * t * t + 1;
  if (t < 2) return ((a * t - 5 * a) * t + 8 * a) * t - 4 * a;
  return 0;
}

void bicubic_resize(const uint8_t* src, uint8_t* dst, int width, int height, float scale = 1.3f) {
  const int new_width = int(width * scale), new_height = int(height * scale);
  for (int y = 0; y < new_height; ++y) {
    for (int x = 0; x < new_width; ++x) {
      const float u = (x + 0.5f) / scale - 0.5f;
      const float v = (y + 0.5f) / scale - 0.5f;
      const int iu = int(std::floor(u)), iv = int(std::floor(v));
      float sum[3] = {};
      for (int m = -1; m <= 2; ++m) {
        const int row = limit(iv + m, 0, height - 1);
        const float row_weight = cubic_weight(v - (iv + m));
        for (int n = -1; n <= 2; ++n) {
          const int column = limit(iu + n, 0, width - 1);
          const float weight = row_weight * cubic_weight(u - (iu + n));
          for (int c = 0; c < 3; ++c) sum[c] += weight * src[(row * width + column) * 3 + c];
        }
      }
      for (int c = 0; c < 3; ++c)
        dst[(y * new_width + x) * 3 + c] = uint8_t(limit(std::round(sum[c]), 0.0f, 255.0f));
    }
  }
}
